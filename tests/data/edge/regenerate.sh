#!/usr/bin/env bash
# Remakes this folder's meshes with Gmsh 4.8. Coordinates are cut to 7 decimals to keep them small.
set -euo pipefail
cd "$(dirname "$0")"

# mesh NAME GEOMETRY [GMSH_OPTION...]
mesh() {
    gmsh -3 "${@:2}" -format msh41 -v 2 -o "$1.new"
    awk '{ for (i = 1; i <= NF; i++) if ($i ~ /[0-9][.e]/ && NR > 2) $i = sprintf("%.7f", $i) + 0 }
         { $1 = $1; print }' CONVFMT=%.10g "$1.new" >"$1.msh"
    rm "$1.new"
}

mesh slit-box cavity.geo -setnumber shape 0
mesh thick-l cavity.geo -setnumber shape 1
mesh fichera cavity.geo -setnumber shape 2 -setnumber size 0.25
mesh disc plate.geo
mesh square plate.geo -setnumber square 1
mesh stripline line.geo -setnumber across 3
mesh microstrip line.geo -setnumber microstrip 1
mesh patch-antenna ../../../examples/patch_antenna.geo
