# Sourced by the other scripts: installs what is missing, then points QGIS and Python at this checkout.
# WS_VENV moves the environment, so that two QGIS versions can share one checkout.
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
VENV=${WS_VENV:-$ROOT/.venv}
# The python3 first on the PATH may be another build, which cannot see QGIS.
SYSTEM_PYTHON=/usr/bin/python3

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    local missing=() package
    if ! command -v apt-get >/dev/null; then
        echo "These scripts set themselves up on Debian 12, Debian 13 and Ubuntu only." >&2
        echo "On other systems install QGIS and the plugin ZIP as docs/install.md describes," >&2
        echo "then choose Plugins > Watershed Sampler > Load example." >&2
        exit 1
    fi
    for package in "$@"; do
        [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]} ..." >&2
    as_root apt-get update -qq >&2 || echo "Some package lists did not update; trying with those at hand." >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_venv() {
    local wanted
    wanted="$($SYSTEM_PYTHON --version) $ROOT $(cksum <"$ROOT/scripts/requirements.txt")"
    [ "$(cat "$VENV/ready" 2>/dev/null)" != "$wanted" ] || return 0
    # Two scripts started together must not both run pip.
    mkdir -p "$VENV"
    exec 9>"$VENV/lock"
    flock 9
    [ "$(cat "$VENV/ready" 2>/dev/null)" != "$wanted" ] || { exec 9>&-; return 0; }
    echo "Preparing $VENV ..." >&2
    $SYSTEM_PYTHON -m venv --system-site-packages "$VENV"
    # QGIS's GDAL, scipy and matplotlib are compiled against the system's numpy, so that one must stay.
    "$VENV/bin/python" -I -m pip install --quiet --disable-pip-version-check -r "$ROOT/scripts/requirements.txt" \
        "numpy==$($SYSTEM_PYTHON -I -c 'import numpy; print(numpy.__version__)')" >&2
    # The checkout is imported through this link: on sys.path itself, its processing/ would hide QGIS's own.
    mkdir -p "$VENV/plugins"
    ln -sfn "$ROOT" "$VENV/plugins/watershed_sampler"
    echo "$wanted" >"$VENV/ready"
    exec 9>&-
}

# Inside a venv, Debian's pyproj finds its data only by way of proj-bin.
need_packages qgis python3-qgis qgis-providers python3-gdal python3-venv python3-numpy python3-scipy python3-networkx \
    python3-matplotlib python3-pyproj python3-rasterio proj-bin fonts-dejavu-core
need_venv

site_packages=("$VENV"/lib/python3*/site-packages)
export PYTHONPATH="$VENV/plugins:${site_packages[-1]}${PYTHONPATH:+:$PYTHONPATH}"
export PATH="$VENV/bin:/usr/bin:$PATH"
export QGIS_PLUGINPATH="$VENV/plugins"
export QGIS_CUSTOM_CONFIG_PATH="$VENV/profile"
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$VENV/run}
export PYTHONUTF8=1
# Containers often set this, and every run would then compile the plugin afresh.
unset PYTHONDONTWRITEBYTECODE
[ -d "$XDG_RUNTIME_DIR" ] || mkdir -m 700 "$XDG_RUNTIME_DIR"

settings=$QGIS_CUSTOM_CONFIG_PATH/profiles/default/QGIS/QGIS3.ini
if [ ! -f "$settings" ]; then
    mkdir -p "$(dirname "$settings")"
    printf '[PythonPlugins]\nwatershed_sampler=true\n' >"$settings"
fi
