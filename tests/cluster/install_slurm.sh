#!/usr/bin/env bash
# Installs Debian's Slurm packages for `make test-slurm`, without starting their services.
set -euo pipefail

packages=(slurmctld slurmd slurm-client munge)
installed=$(dpkg-query --show --showformat='${Status}\n' "${packages[@]}" 2>/dev/null || true)
if [[ $(grep -c 'ok installed' <<<"$installed") == "${#packages[@]}" ]]; then
    exit 0
fi
if [[ $EUID != 0 ]]; then
    echo "Installing ${packages[*]} needs root." >&2
    exit 1
fi

# Debian starts a service as it installs it, unless this file forbids that.
policy=/usr/sbin/policy-rc.d
if [[ ! -e $policy ]]; then
    printf '#!/bin/sh\nexit 101\n' >"$policy"
    chmod +x "$policy"
    trap 'rm -f "$policy"' EXIT
fi
apt-get update --quiet
DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "${packages[@]}"
