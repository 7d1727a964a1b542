#!/bin/sh
# Snakemake runs this in the environment that it has just built. Jobs then import the ctsls that planned them.
set -eu
packages=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
ln -s "$CTSLS_PACKAGE" "$packages/ctsls"
