# Files whose columns have codes for names, or that leave their zone or their edge unsaid.
#
# header:  columns that together identify the source
# columns: what a column holds, and the number by which its values are to be divided. No other
#          column is then taken for weather, as RH is the rain in KNMI's files.

- name: DWD
  header: [STATIONS_ID, MESS_DATUM]
  zone: UTC
  columns:
    MESS_DATUM: [time]
    TT_TU: [temperature °C]
    TT_10: [temperature °C]
    TT: [temperature °C]
    TMK: [temperature °C]
    RF_TU: [humidity %]
    RF_10: [humidity %]
    UPM: [humidity %]
    F: [wind speed m/s]
    FF: [wind speed m/s]
    FF_10: [wind speed m/s]
    FM: [wind speed m/s]
    D: [wind direction]
    DD: [wind direction]
    DD_10: [wind direction]
    V_N: [cloud cover okta]
    NM: [cloud cover okta]
    FG_LBERG: [radiation W/m², 0.36] # J/cm² in the hour
    GS_10: [radiation W/m², 0.06] # J/cm² in ten minutes

- name: KNMI
  header: [STN, YYYYMMDD]
  zone: UTC
  columns:
    STN: [station]
    YYYYMMDD: [date]
    HH: [hour ending]
    H: [hour ending]
    T: [temperature °C, 10]
    TG: [temperature °C, 10]
    FH: [wind speed m/s, 10]
    FG: [wind speed m/s, 10]
    DD: [wind direction]
    U: [humidity %]
    UG: [humidity %]
    N: [cloud cover okta]

- name: KNMI, by the hour
  header: [STN, YYYYMMDD, HH]
  columns:
    Q: [radiation W/m², 0.36] # J/cm² in the hour

- name: MeteoSwiss
  header: [station_abbr, reference_timestamp]
  zone: UTC
  columns:
    reference_timestamp: [time]
    tre200h0: [temperature °C]
    ure200h0: [humidity %]
    gre000h0: [radiation W/m²]
    fkl010h0: [wind speed m/s]
    dkl010h0: [wind direction]

- name: Météo-France
  header: [NUM_POSTE, AAAAMMJJHH]
  zone: UTC
  columns:
    NUM_POSTE: [station]
    AAAAMMJJHH: [time]
    T: [temperature °C]
    U: [humidity %]
    FF: [wind speed m/s]
    DD: [wind direction]
    N: [cloud cover okta]
    GLO: [radiation W/m², 0.36] # J/cm² in the hour

- name: GeoSphere Austria
  header: [time, station, tl]
  columns:
    tl: [temperature °C]
    rf: [humidity %]
    ff: [wind speed m/s]
    dd: [wind direction]

- name: Meteostat
  header: [temp, rhum, wspd]
  columns:
    temp: [temperature]
    rhum: [humidity %]
    wspd: [wind speed km/h]
    wdir: [wind direction]

- name: NIBE
  header: [Date, Time, BT1]
  columns:
    BT1: [temperature °C]

- name: Shelly
  header: [Date/time UTC, Active energy, Returned energy]
  edge: start
