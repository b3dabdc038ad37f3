#!/usr/bin/env bash
# Makes this folder's .msh files from its .geo files. They were written by Gmsh 4.8.4.
set -euo pipefail
cd "$(dirname "$0")"

# mesh NAME OPTION...: NAME is GEOMETRY-VERSION-ENCODING[-CASE].
mesh() {
    local geometry version encoding options=("${@:2}")
    IFS=- read -r geometry version encoding _ <<<"$1"
    [[ $encoding == ascii ]] || options+=(-bin)
    gmsh -v 1 -3 "$geometry.geo" -format "msh$version" "${options[@]}" -o "$1.msh"
}

for form in 22-ascii 22-binary 41-ascii 41-binary; do
    mesh "blocks-$form"
    mesh "blocks-$form-parametric" -save_parametric
    mesh "blocks-$form-partitioned" -part 3 -part_ghosts
done
mesh blocks-22-ascii-no-groups -setnumber groups 0
mesh blocks-41-binary-no-groups -setnumber groups 0
mesh blocks-41-ascii-save-all -save_all
mesh blocks-22-ascii-crossed -setnumber conforming 0
mesh blocks-41-binary-order-2 -order 2
mesh blocks-41-ascii-part -part 2 -part_ghosts -part_split

mesh board-41-binary

mesh shapes-41-ascii-flat
mesh shapes-22-ascii-flat-order-4 -order 4
mesh shapes-41-ascii-solid -setnumber solid 1
mesh shapes-22-binary-solid-order-3-incomplete -setnumber solid 1 -order 3 \
    -string 'Mesh.SecondOrderIncomplete = 1;'

mesh sheet-22-binary
mesh sheet-41-ascii-partitioned -part 2
gmsh -v 1 sheet.geo -setnumber view 1 -bin -
mv sheet-view.msh sheet-41-binary-view.msh
