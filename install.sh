#!/usr/bin/env bash
# Installs, upgrades or removes edgecast on Raspberry Pi OS and Debian. See docs/install.md.
set -euo pipefail
umask 022
PATH=/usr/sbin:/usr/bin:/sbin:/bin

CLONE=$(dirname "$(realpath "$0")")
SOURCES=(cython_ext edgecast firmware_config pyproject.toml README.md setup.py)
PREFIX=/opt/edgecast
VENV=$PREFIX/venv # a link to the release in use, since a venv cannot be moved
WAY_BACK=$PREFIX/way-back # what an upgrade replaces, until the new service has reported ready
COMMAND=/usr/local/bin/edgecast
CONFIG=/etc/edgecast
SITE=$CONFIG/site.yaml
STATE=/var/lib/edgecast
UNITS=(edgecast.service edgecast-weather.service)
UNIT_FOLDER=/etc/systemd/system
BROKER=/etc/mosquitto
BROKER_CONFIG=$BROKER/conf.d/edgecast.conf

usage() {
    cat <<TEXT
usage: sudo ./install.sh [--mosquitto] [--analysis] [-- OPTIONS OF edgecast init]
       sudo ./install.sh --uninstall [--purge]

  --mosquitto  set up a broker on this machine, with passwords and an access list
  --analysis   add the libraries for reports and for some of the published models
  --uninstall  remove the program, and keep the data and the configuration
  --purge      remove those too
TEXT
}

say() { echo "install.sh: $*" >&2; }
fail() { say "$@"; exit 2; }
is_booted() { [ -d /run/systemd/system ]; }
has_way_back() { [ -e $WAY_BACK/release ]; }

install_packages() {
    local package missing=()
    for package in "$@"; do
        [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing ${missing[*]}"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

install_prerequisites() {
    local packages=(ca-certificates gcc libc6-dev python3-dev python3-venv)
    # The 32-bit numpy of Raspberry Pi OS does not bring its own.
    [ "$(dpkg --print-architecture)" != armhf ] || packages+=(libopenblas0)
    ! $wants_broker || packages+=(mosquitto)
    install_packages "${packages[@]}"
    python3 -Ic 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "edgecast needs Python 3.11, as in Debian 12, or later; this is $(python3 --version)"
}

make_user() {
    groupadd --force --system edgecast
    id edgecast &>/dev/null ||
        useradd --system --gid edgecast --home-dir $STATE --shell /usr/sbin/nologin edgecast
    usermod --append --groups dialout edgecast
}

# Files may have come from another card, with its user numbers, or with none from a USB stick.
take_over_folders() {
    install -d -m 2750 -o root -g edgecast $CONFIG # what root writes here, the service can read
    find $CONFIG/ -mindepth 1 ! -type l ! -name controller-password \
        -exec chown root:edgecast {} + -exec chmod u=rwX,g=rX,o= {} +
    find $CONFIG/ -name controller-password -exec chown root: {} + -exec chmod 600 {} +

    install -d -m 750 $STATE/ # with the slash, a link to another disk is followed
    # The database must be the service's even if `sudo edgecast import` is the first to use it.
    # SQLite gives its side files the same owner.
    [ -e $STATE/edgecast.sqlite ] || install -m 640 /dev/null $STATE/edgecast.sqlite
    chown -R edgecast: $STATE/
    chmod -R u+rwX $STATE/
}

# Sets `release` to a venv with this clone in it. The one in use is never changed.
build_release() {
    local fingerprint extras="" pip wheel
    if $wants_analysis || compgen -G "$VENV/lib/*/site-packages/statsmodels" >/dev/null; then
        extras=analysis
    fi
    # A copy, so that the build leaves nothing of root's in the clone.
    mkdir "$scratch/source"
    tar -C "$CLONE" -c --exclude __pycache__ --exclude '*.so' "${SOURCES[@]}" |
        tar -C "$scratch/source" -x --no-same-owner --no-same-permissions
    fingerprint="$extras $(cd "$scratch" && find source -type f -exec sha256sum {} + | sort | sha256sum)"
    if [ "$fingerprint" = "$(cat $VENV/fingerprint 2>/dev/null)" ] &&
        $VENV/bin/python -Ic 'import edgecast.cli.run' 2>/dev/null; then
        release=$(realpath $VENV)
        say "the program is up to date"
        return
    fi

    say "compiling and installing; this takes some minutes"
    release=$(mktemp -d $PREFIX/release-XXXXXX)
    chmod 755 "$release"
    python3 -m venv "$release"
    pip=("$release/bin/pip" --quiet --disable-pip-version-check --no-cache-dir)
    "${pip[@]}" wheel --no-deps --wheel-dir "$scratch" "$scratch/source"
    wheel=$(echo "$scratch"/edgecast-*.whl)
    "${pip[@]}" install --prefer-binary "$wheel${extras:+[$extras]}"
    "$release/bin/python" -Ic 'import edgecast.cli.run'
    echo "$fingerprint" >"$release/fingerprint"
}

# Prints the password in a file, which is made if need be.
password() {
    local file=$1 mode=$2
    [ -s "$file" ] ||
        python3 -Ic 'import secrets; print(secrets.token_hex(16))' | install -m "$mode" /dev/stdin "$file"
    head -n 1 "$file"
}

refuse_foreign_broker() {
    local settings='^\s*(listener|port|password_file|acl_file|plugin|per_listener_settings)\s' file
    [ ! -e $BROKER_CONFIG ] || return 0
    for file in "$BROKER"/mosquitto.conf "$BROKER"/conf.d/*.conf; do
        if grep -qsE "$settings" "$file"; then
            fail "$file already sets up a broker. Leave out --mosquitto, and add a user to that one"
        fi
    done
}

set_up_broker() {
    local private=(install -m 600 -o mosquitto -g mosquitto) templates=$CLONE/firmware_config/mosquitto
    if [ ! -e $BROKER/edgecast.passwd ]; then
        {
            printf edgecast: && password $CONFIG/mqtt-password 640
            printf controller: && password $CONFIG/controller-password 600
        } | install -m 600 /dev/stdin "$scratch/passwd"
        mosquitto_passwd -U "$scratch/passwd" # hashes it in place
        "${private[@]}" "$scratch/passwd" $BROKER/edgecast.passwd
    fi
    [ -e $BROKER/edgecast.acl ] || "${private[@]}" "$templates/edgecast.acl" $BROKER
    [ -e $BROKER_CONFIG ] || install -m 644 "$templates/edgecast.conf" $BROKER_CONFIG
    if is_booted; then
        systemctl restart mosquitto
    else
        say "skipped starting the broker, as systemd is not running. By hand:"
        say "  sudo mosquitto -d -c $BROKER/mosquitto.conf"
        install -d -o mosquitto /run/mosquitto # its unit would have
    fi
    say "other programs log in as 'controller', with the password in $CONFIG/controller-password"
    if [ -e $SITE ] && ! grep -q $CONFIG/mqtt-password $SITE; then
        say "add to $SITE:  mqtt: {username: edgecast, password_file: $CONFIG/mqtt-password}"
    fi
}

write_site_file() {
    local login=()
    [ ! -e $BROKER_CONFIG ] ||
        login=(--mqtt-username edgecast --mqtt-password-file "$CONFIG/mqtt-password")
    "$release/bin/edgecast" init --config $SITE "${login[@]}" "$@" ||
        fail "there is no site file yet. Run this again on a terminal, or with init's options after --"
    chmod 640 $SITE
}

# Puts a release in use, with the units in a folder.
switch_to() {
    ln -sfn "$1" $VENV.next
    mv -T $VENV.next $VENV
    ln -sf $VENV/bin/edgecast $COMMAND
    install -D -m 644 -t $UNIT_FOLDER "$2"/edgecast*.service
    ! is_booted || systemctl daemon-reload
}

# Sets `copy` to a copy of the database, if the new release will convert it.
copy_database() {
    copy=$("$release/bin/edgecast" backup --config $SITE --before-upgrade) || return
    [ -z "$copy" ] || say "this version converts the database, so the old one is kept as $copy"
}

# It is on the disk, so that it outlasts this script and a power cut.
prepare_way_back() {
    rm -rf $WAY_BACK
    mkdir $WAY_BACK
    cp $UNIT_FOLDER/edgecast*.service $WAY_BACK
    is_stopped=true
    systemctl stop edgecast # so that the copy has its last commit
    copy_database || fail "the database could not be copied, so this version was not put in place"
    [ -z "$copy" ] || ln -s "$copy" $WAY_BACK/database
    ln -s "$(realpath $VENV)" $WAY_BACK/release # last, as it tells that the rest is there
    sync -f $PREFIX
}

forget_way_back() {
    rm -f $WAY_BACK/release
    rm -rf $WAY_BACK
}

# With Type=notify, the restart fails unless the service reports ready.
restart() {
    is_stopped=false
    systemctl restart edgecast && return
    journalctl --unit edgecast --lines 15 --no-pager >&2
    return 1
}

# The database goes first, as the previous release cannot open a converted one.
go_back() {
    local previous
    previous=$(readlink $WAY_BACK/release)
    is_stopped=true
    systemctl stop edgecast # which would go on trying
    if copy=$(readlink $WAY_BACK/database) && [ ! "$previous" -ef $VENV ]; then
        $VENV/bin/edgecast restore --config $SITE "$copy" >&2 ||
            fail "the service did not start, and $copy could not be put back." \
                "Mend that and run this again, or see docs/upgrading.md"
    fi
    switch_to "$previous" $WAY_BACK
    forget_way_back
    restart || fail "the service did not start, and neither does the previous version"
    say "the service did not start, so the previous version is back in place"
}

finish_interrupted_upgrade() {
    say "finishing an upgrade that was cut short"
    restart || go_back
    forget_way_back
}

clean_up() {
    local folder
    ! $is_stopped || systemctl start --no-block edgecast || true
    has_way_back || forget_way_back
    rm -rf "$scratch"
    for folder in "$PREFIX"/release-*; do
        [ "$folder" -ef $VENV ] || [ "$folder" -ef $WAY_BACK/release ] || rm -rf "$folder"
    done
}

install_or_upgrade() {
    ! $wants_broker || refuse_foreign_broker
    install_prerequisites
    make_user
    take_over_folders
    mkdir -p $PREFIX
    exec {lock}<$PREFIX
    flock --nonblock "$lock" || fail "another install.sh is running"
    scratch=$(mktemp -d) is_stopped=false
    trap clean_up EXIT
    if is_booted && has_way_back; then finish_interrupted_upgrade; fi

    build_release
    # A site file from another card names the password, so it must be there for the check.
    ! $wants_broker || password $CONFIG/mqtt-password 640 >/dev/null
    if [ -e $SITE ]; then
        [ $# = 0 ] || say "kept $SITE, so the options after -- were not used"
        "$release/bin/edgecast" check --config $SITE >/dev/null ||
            fail "this version cannot use $SITE, so it was not put in place"
    fi
    ! $wants_broker || set_up_broker
    if is_booted && [ -e $SITE ] && [ -e $VENV ] && [ -e $UNIT_FOLDER/edgecast.service ]; then
        prepare_way_back
    elif [ -e $SITE ]; then
        copy_database || true # with no release to go back to, a damaged one is left to be salvaged
    fi
    switch_to "$release" "$CLONE/systemd"
    if [ ! -e $SITE ]; then
        write_site_file "$@"
        copy_database || true
    fi

    if command -v systemctl >/dev/null; then
        systemctl --quiet enable "${UNITS[@]}"
    else
        say "skipped enabling the units, as systemd is not installed"
    fi
    if is_booted; then
        if ! restart; then
            has_way_back || fail "the service did not start"
            go_back
            exit 2
        fi
        forget_way_back
        grep -qsw memory /sys/fs/cgroup/cgroup.controllers || [ -d /sys/fs/cgroup/memory ] ||
            say "the memory cap has no effect until the kernel has cgroup_enable=memory"
    else
        say "skipped starting the service, as systemd is not running. By hand:"
        say "  sudo -u edgecast edgecast run"
    fi
    say "$($COMMAND --version) is installed. See how it is: sudo edgecast status"
}

uninstall() {
    local unit
    for unit in "${UNITS[@]}"; do
        [ -e "$UNIT_FOLDER/$unit" ] || continue
        ! is_booted || systemctl stop "$unit"
        ! command -v systemctl >/dev/null || systemctl --quiet disable "$unit"
        rm "$UNIT_FOLDER/$unit"
    done
    rm -rf $PREFIX $COMMAND
    if $wants_purge; then
        ! id edgecast &>/dev/null || userdel edgecast
        rm -rf $CONFIG $STATE $STATE-weather $UNIT_FOLDER/edgecast{,-weather}.service.d
        if [ -e $BROKER_CONFIG ]; then
            rm -f $BROKER_CONFIG $BROKER/edgecast.{acl,passwd}
            ! is_booted || systemctl try-restart mosquitto
        fi
        say "removed edgecast, with its data and configuration"
    else
        say "removed edgecast. $CONFIG, $STATE and any broker are kept"
    fi
    ! is_booted || systemctl daemon-reload
}

wants_broker=false wants_analysis=false wants_uninstall=false wants_purge=false
while [ $# -gt 0 ]; do
    case $1 in
        --mosquitto) wants_broker=true ;;
        --analysis) wants_analysis=true ;;
        --uninstall) wants_uninstall=true ;;
        --purge) wants_purge=true ;;
        -h | --help) usage; exit ;;
        --) shift; break ;;
        *) usage >&2; fail "unknown option ${1%%=*}. Those of edgecast init go after --" ;;
    esac
    shift
done
if $wants_purge && ! $wants_uninstall; then fail "--purge goes with --uninstall"; fi
if $wants_uninstall && { $wants_broker || $wants_analysis || [ $# -gt 0 ]; }; then
    fail "--uninstall takes no option but --purge"
fi
[ "$(id -u)" = 0 ] || fail "run this as root: sudo $0"
command -v apt-get >/dev/null || fail "this is for Raspberry Pi OS and Debian; elsewhere use pip"

if $wants_uninstall; then uninstall; else install_or_upgrade "$@"; fi
