# Sourced from the top of the checkout. Sets up wine, once, in $WINDOWS_CACHE, which checkouts may share.
if ! command -v wine >/dev/null; then
    echo "These tests need wine. On Debian or Ubuntu: sudo apt-get install wine wine64" >&2
    exit 2
fi

mkdir -p "${WINDOWS_CACHE:=.windows}"
cache=$(cd "$WINDOWS_CACHE" && pwd)
export WINEPREFIX=$cache/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=" # no offers of Mono, Gecko or menus

{
    flock 9
    if [ ! -e "$cache/wine-ready" ]; then
        wine winecfg -v win10 9>&-
        touch "$cache/wine-ready"
    fi
} 9>"$cache/lock"
