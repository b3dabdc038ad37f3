/* The periodic links of a mesh file, carried over to the subdomains that it is split into. */
#ifndef YF_SUBDOMAIN_LINKS_H
#define YF_SUBDOMAIN_LINKS_H

#include "subdomain/collective.h"

/* Whether the ghosts are gathered across this translation, in either direction. */
bool yf_has_translation(const yf_subdomain *part, const double translation[3], double tolerance);

/* Collective. Gives all ranks the links of `whole`, which only one has, and adds their translations
   to those of the team's subdomain as far as there is room. */
yeefem_status yf_spread_links(const yeefem_mesh *team, const yeefem_mesh *whole, yf_arena *arena,
                              yf_inbox *links);

/* Gives a subdomain the pairs that it has both vertices of. Every other linked vertex becomes a
   pair with itself. */
yeefem_status yf_keep_links(yeefem_mesh *mesh, const yf_inbox *links);

#endif
