# The words that tell a column's role. Letter case and accents do not matter.

time: >
  time timestamp datetime date ts epoch unix utc datum zeit uhrzeit zeitpunkt zeitstempel tid
  tidspunkt tidpunkt dato klokkeslett tijd tijdstip heure horodate horodatage fecha aika aeg čas czas
# These two also count in one word with a time: Startzeit, Alkuaika.
start: >
  start starts starting begin beginning beginn anfang from von ab fra från van vanaf début alku
  algus desde inicio inizio dal dalle od začátek początek kezdet
end: >
  end ends ending ende to until bis til till tot slut slutt eind einde fin loppu lõpp hasta fim
  fine konec koniec
# Between the two times of a range, beside the words for an end.
range: a à al au do
period: period periode periodo settlementperiod interval
changed: changed lastchanged lastupdated lastupdatedts
standard_time: lst standardtime normaltid normalzeit winterzeit wintertijd normaaliaika
zone: timezone zone tz zeitzone tijdzone tidszon tidszone tidssone aikavyöhyke
issued: issued issue run init reference created published origin analysis

power: >
  power load demand leistung wirkleistung last effekt vermogen puissance potencia potenza teho
  võimsus výkon moc
energy: >
  energy consumption usage energie verbrauch energi forbrug forbruk förbrukning verbruik energia
  kulutus consommation consumo spotřeba zużycie tarbimine
counter: >
  counter register cumulative accumulated zählerstand zaehlerstand meterstand målerstand
  mätarställning
value: value values state quantity wert menge waarde valeur valor valore värde verdi mængde määrä
price: >
  price prices preis pris prijs prix precio prezzo preço cena hinta hind spotprice spotpris
  dayaheadprice
# The name of a register as often as of a price.
tariff: tariff
currency: eur euro dkk sek nok gbp usd chf pln czk kr
cents: c ct cent cents øre p pence rp snt
unit: >
  unit units uom einheit enhed måleenhed enhet eenheid unité unidad unità unidade yksikkö
  yksikkötyyppi ühik jednotka jednostka
divisor: divisor divisors

# What tells the series of a file apart.
identity: >
  id entity sensor meter serial device station location site building name topic field channel
  series register phase area obis ean mpan mprn cups prm zähler zählpunkt messstelle måler
  målepunkt mätare compteur
number: number no nr nummer code
switch: on off true false yes no open closed

date_parts:
  year: year yr yyyy jahr år aar jaar année año anno vuosi rok
  month: month mo monat måned månad maand mois mes mese kuukausi kk
  day: day dy dd daymonth dayofmonth tag dag jour dia giorno päivä pv
  hour: >
    hour hr hh hourday hourofday hourending he stunde time timme uur heure hora ora tunti klo
    hodina godzina
  minute: minute min minut minuut minuto

# A whole name, without its spaces, its unit and the qualifiers below.
weather:
  temperature: >
    temperature temp temperatur temperatuur temperatura t ta te t2m tout tamb oat drybulb
    drybulbtemperature aussentemperatur lufttemperatur udetemperatur utetemperatur
    utomhustemperatur buitentemperatuur lämpötila lämpötilan ulkolämpötila keskilämpötila
    õhutemperatuur teplota
  radiation: >
    radiation solar irradiance irradiation irradiationflux ghi solarradiation solarirradiance
    globalstrahlung strahlung solstråling stråling globalstrålning irradians rayonnement
    kokonaissäteily
  wind_speed: >
    windspeed wind ws windspd windgeschwindigkeit vindhastighed vindhastighet middelvind
    windsnelheid vent tuulennopeus keskituulennopeus
  wind_direction: >
    winddirection winddir wd windrichtung vindretning vindriktning windrichting tuulensuunta
    tuulensuunnan
  humidity: >
    humidity humid hum rh luftfeuchte luftfeuchtigkeit luftfugtighed luftfuktighet humidité kosteus
  cloud_cover: >
    cloudcover cloudcoverage cloudamount clouds cloudiness bewölkung skydække molnmängd pilvisyys
# With any other word, a temperature may be that of the water or of a room.
weather_qualifiers: >
  outdoor outside out ambient external exterior extérieure ext aussen air ilman global horizontal
  shortwave relative relativ rel suhteellinen mean avg average keskiarvo forecast observed in 2m 10m
  svenska stationer
# Parts of names that rule a station's column out, though its unit fits.
not_weather: >
  max min high low ylin alin dew dagg taupunkt kaste rosée wet apparent feel soil ground boden water
  sea gust böe byvind puuska rafale direct diffus uv indoor inside room raum innen supply
  return lauf
