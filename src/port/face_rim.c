#include "port/face_rim.h"

/* Modes whose beta^2 differ by this share may come in any mixture. */
static const double EQUAL = 2e-3;
/* A counterpart has at least this share of a mode's beta^2. */
static const double LEAST_SQUARE = 0.5;

/* A conductor that is all flange is the rim of an aperture, as where a coaxial line feeds a probe.
   If it also runs along the guide, its flange is only where the face was made to end. */
static yeefem_status open_flanges(const yf_section *section, yf_face *face, yf_arena *arena) {
    bool *runs_along = YF_ZEROED(arena, bool, section->conductor_count);
    YF_REQUIRE_MEMORY(runs_along);
    for (int pass = 0; pass < 2; pass++)
        for (yf_index f = 0; f < face->count; f++)
            for (int k = 0; k < face->facets[f].corner_count; k++) {
                yf_face_facet *facet = face->facets + f;
                const yf_index conductor = section->conductors[section->facet_vertices[f][k]];
                if (conductor == YF_NONE)
                    continue;
                if (pass == 0)
                    runs_along[conductor] |=
                        (facet->metal & ~(facet->open | facet->flange)) >> k & 1;
                else if (runs_along[conductor])
                    facet->open |= facet->flange & 1U << k;
            }
    return YEEFEM_OK;
}

yeefem_status yf_find_face_rim(const yf_mode_problem *problem, bool line, yf_arena *arena,
                               yf_face_rim *out) {
    *out = (yf_face_rim){.least_square = INFINITY, .problem.face = problem->face};
    yf_face *face = &out->problem.face;
    face->facets = yf_duplicate(arena, face->facets, face->count, sizeof *face->facets);
    YF_REQUIRE_MEMORY(face->facets);
    if (line)
        YF_TRY(open_flanges(&problem->section, face, arena));
    for (yf_face_facet *facet = face->facets; facet < face->facets + face->count; facet++) {
        if (facet->solid || !facet->open)
            continue;
        facet->metal ^= facet->open;
        out->open = true;
        out->least_square =
            fmin(out->least_square, face->wavenumber * face->wavenumber *
                                        fmin(facet->plane_eps.xx / facet->plane_nu.xx,
                                             facet->plane_eps.yy / facet->plane_nu.yy));
    }
    return YEEFEM_OK;
}

/* Finds the other problem's modes up to `number`, if that has more than `least_square`. */
static yeefem_status reach_mode(yf_face_rim *rim, int number, double least_square, yf_arena *arena,
                                bool *exists) {
    yf_mode_problem *problem = &rim->problem;
    if (!problem->shifted) {
        YF_TRY(yf_lay_out_modes(problem, arena));
        YF_TRY(yf_factorise_modes(problem));
    }
    if (number == rim->found.count && number < YF_MOST_MODES) {
        YF_TRY(yf_add_next_mode(problem, least_square, arena, &rim->found));
        if (number < rim->found.count) {
            rim->samples[number] = yf_sample_mode(problem, rim->found.vectors[number], arena);
            YF_REQUIRE_MEMORY(rim->samples[number]);
        }
    }
    *exists = number < rim->found.count && rim->found.squares[number] > least_square;
    return YEEFEM_OK;
}

/* The share of either's power that the other holds. */
static double overlap(const yf_face *face, const yf_facet_mode *a, const yf_facet_mode *b) {
    const double powers = yf_facet_power(face, a, a) * yf_facet_power(face, b, b);
    return powers > 0 ? yf_facet_power(face, a, b) * yf_facet_power(face, b, a) / powers : 0;
}

yeefem_status yf_face_rim_dependence(yf_face_rim *rim, const yf_facet_mode *mode, double square,
                                     bool line, yf_arena *arena, double *share) {
    /* What the mode has of all so far, of the latest run of equal ones, and of the lines. */
    double all = 0, equals = 0, lines = 0, best = 0, latest = INFINITY;
    for (int m = 0; best < 0.999; m++) {
        const bool more_lines = line && m < rim->problem.section.conductor_count - 1;
        bool exists = false;
        YF_TRY(reach_mode(rim, m,
                          all > 0.5 && !more_lines ? (1 - EQUAL) * latest : LEAST_SQUARE * square,
                          arena, &exists));
        if (!exists)
            break;
        const double part = overlap(&rim->problem.face, mode, rim->samples[m]);
        all += part;
        equals = part + (rim->found.squares[m] > (1 - EQUAL) * latest ? equals : 0);
        lines += line && m < rim->problem.section.conductor_count - 1 ? part : 0;
        best = fmax(best, fmax(equals, lines));
        latest = rim->found.squares[m];
    }
    *share = fmax(1 - best, 0);
    return YEEFEM_OK;
}
