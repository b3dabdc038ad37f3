/* Real metal on facets: the circuit of law/skin.h, once for each face that carries current. */
#include "law/conductor.h"

#include "law/law.h"
#include "law/skin.h"

enum {
    SIGMA,
    THICKNESS,
    ROUGHNESS,
    LOWEST,
    HIGHEST,
    FACES,
    CONDUCTANCE,
    CAPACITANCE,
    BRANCH_COUNT,
    RATES,
    CONDUCTANCES = RATES + YF_MOST_BRANCHES,
    MOST_TERMS = (YF_MOST_BRANCHES - 1) / YF_MAX_ORDER + 2 /* with that of a rim */
};
_Static_assert(CONDUCTANCES + YF_MOST_BRANCHES <= YF_MAX_LAW_PARAMETERS, "the circuit fits");

/* A conductor counts as metal if its admittance is this many times that of vacuum. */
static const double METAL_ADMITTANCE = 100;

/* Metal with more is perfect to 12 digits, and would leave the range of single precision. */
static const double MOST_LOSS_TANGENT = 1e24;

/* Branches share filters, and so the products with the facets' matrix. A branch's state is about
   as large as its input at `omega`, the band's lower end. Returns the new number of terms. */
static int add_branch(double conductance, double rate, double omega, int count,
                      yf_corner_term *terms) {
    if (terms[count - 1].filter.order == YF_MAX_ORDER)
        terms[count++] = (yf_corner_term){.tensor = terms[0].tensor};
    yf_filter *filter = &terms[count - 1].filter;
    const int k = filter->order++;
    filter->a[k][k] = -rate;
    filter->b[k] = fmax(rate, omega);
    filter->c[k] = conductance * rate / filter->b[k];
    filter->storage[k] = filter->c[k] / filter->b[k];
    return count;
}

/* Takes a part of the admittance along a rim away. At DC the current is even, so one more term
   gives it back there. The current crowds to the rim about a decade before the skin effect begins
   in a layer with the larger impedance. */
static int lower_at_rim(const double *values, const yf_rim *rim, int count, yf_corner_term *terms) {
    const yf_tensor less = yf_tensor_scaled(&rim->along, values[FACES] * (1 / rim->factor - 1));
    for (int t = 0; t < count; t++)
        terms[t].tensor = yf_tensor_sum(&terms[t].tensor, &less);
    if (values[THICKNESS] == 0)
        return count;
    double at_dc = values[CONDUCTANCE];
    for (int k = 0; k < values[BRANCH_COUNT]; k++)
        at_dc += values[CONDUCTANCES + k];
    terms[count] = (yf_corner_term){.tensor = yf_tensor_scaled(&less, -1)};
    return add_branch(at_dc, values[RATES] / (8 * rim->factor * rim->factor),
                      2 * YF_PI * values[LOWEST], count + 1, terms);
}

static int conductor_terms(const yf_declared_law *conductor, const yf_law_site *site,
                           yf_index facet, yf_corner_term *out) {
    (void)facet;
    const double *values = conductor->parameters, omega = 2 * YF_PI * values[LOWEST];
    if (values[BRANCH_COUNT] == 0) {
        *out = (yf_corner_term){yf_conduction,
                                yf_tensor_isotropic(values[FACES] * values[CONDUCTANCE])};
        return 1;
    }
    *out = (yf_corner_term){{.d = values[CONDUCTANCE]}, yf_tensor_isotropic(values[FACES])};
    int count = 1;
    for (int k = 0; k < values[BRANCH_COUNT]; k++)
        count = add_branch(values[CONDUCTANCES + k], values[RATES + k], omega, count, out);
    return site->rim && site->rim->factor > 1 && conductor->role == YF_LAW_METAL
               ? lower_at_rim(values, site->rim, count, out)
               : count;
}

static double conductor_capacitance(const yf_declared_law *conductor, const yeefem_model *model) {
    (void)model;
    return conductor->parameters[FACES] * conductor->parameters[CAPACITANCE];
}

static const yf_law conductor_law = {.terms = conductor_terms,
                                     .capacitance = conductor_capacitance};

/* Or NULL. */
static const yf_declared_law *conductor_on(const yeefem_model *model, yf_index facet) {
    const yf_declared_law *law = yf_next_law(model, true, facet, NULL);
    return law && law->law == &conductor_law ? law : NULL;
}

static double skin_depth(const yeefem_model *model, const double *values, double frequency) {
    return 1 / sqrt(YF_PI * frequency * model->mu0 * values[SIGMA]);
}

bool yf_conductor_band(const yeefem_model *model, yf_index facet, double band[2]) {
    const yf_declared_law *law = conductor_on(model, facet);
    for (int end = 0; law && end < 2; end++)
        band[end] = law->parameters[LOWEST + end];
    return law != NULL;
}

bool yf_is_thick_sheet(const yeefem_model *model, yf_index facet) {
    const yf_declared_law *law = conductor_on(model, facet);
    return law && law->role == YF_LAW_METAL && law->parameters[FACES] == 2 &&
           law->parameters[THICKNESS] >
               2 * skin_depth(model, law->parameters, law->parameters[HIGHEST]);
}

/* A wall with a rim is half of a sheet, in a plane of symmetry. A knife's edge of bulk metal is
   blunted only by the skin depth. */
double yf_rim_thickness(const yeefem_model *model, yf_index facet) {
    const yf_declared_law *law = conductor_on(model, facet);
    if (!law || law->role != YF_LAW_METAL)
        return 0;
    const double *values = law->parameters;
    if (values[THICKNESS] > 0)
        return 2 * values[THICKNESS] / values[FACES];
    return skin_depth(model, values, sqrt(values[LOWEST] * values[HIGHEST]));
}

/* Fills in all that follows from the host's parameters. */
static yeefem_status fit_faces(const yeefem_model *model, int faces, yf_declared_law *conductor) {
    double *values = conductor->parameters;
    const double highest = 2 * YF_PI * values[HIGHEST];
    const yf_skin skin = {fmin(values[SIGMA], MOST_LOSS_TANGENT * highest * model->eps0),
                          model->mu0, values[THICKNESS] / faces, values[ROUGHNESS]};
    yf_skin_circuit circuit;
    if (!yf_fit_skin(&skin, 2 * YF_PI * values[LOWEST], highest, &circuit))
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "the band from %s to %s is too wide for a conductor's %d poles; raise lowest",
            yf_number_text(values[LOWEST], 6).text, yf_number_text(values[HIGHEST], 6).text,
            YF_MOST_BRANCHES);
    values[FACES] = faces;
    values[CONDUCTANCE] = circuit.conductance;
    values[CAPACITANCE] = circuit.capacitance;
    values[BRANCH_COUNT] = circuit.branch_count;
    for (int k = 0; k < circuit.branch_count; k++) {
        values[RATES + k] = circuit.rates[k];
        values[CONDUCTANCES + k] = circuit.conductances[k];
    }
    const double vacuum = sqrt(model->eps0 / model->mu0);
    conductor->role = faces * yf_skin_admittance(&skin, highest) > METAL_ADMITTANCE * vacuum
                          ? YF_LAW_METAL
                          : YF_LAW_WALL;
    return YEEFEM_OK;
}

yeefem_status yeefem_model_set_conductor_impl(yeefem_model *model, int32_t facet_tag, double sigma,
                                              double thickness, double roughness, double lowest,
                                              double highest) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("sigma", sigma, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_optional_value("thickness", thickness));
    YF_TRY(yf_check_optional_value("roughness", roughness));
    if (thickness > 0 && roughness > thickness)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "roughness is %s, which exceeds the thickness, %s",
                       yf_number_text(roughness, 6).text, yf_number_text(thickness, 6).text);
    YF_TRY(thickness > 0 ? yf_check_optional_value("lowest", lowest)
                         : yf_check_value("lowest, for bulk metal,", lowest, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("highest", highest, YF_SMALLEST_VALUE));
    if (highest < lowest)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "highest is %s, which is below lowest, %s",
                       yf_number_text(highest, 6).text, yf_number_text(lowest, 6).text);
    yf_declared_law wall = {.law = &conductor_law,
                            .name = "a conductor",
                            .on_facets = true,
                            .term_count = MOST_TERMS,
                            .parameter_count = FACES,
                            .parameters = {sigma, thickness, roughness, lowest, highest}};
    YF_TRY(fit_faces(model, 1, &wall));
    yf_declared_law sheet = wall;
    if (thickness > 0)
        YF_TRY(fit_faces(model, 2, &sheet));
    return yf_model_declare_sided_law(model, facet_tag, &sheet, &wall);
}
