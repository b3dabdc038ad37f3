/* A resistor, an inductor and a capacitor, spread over a rectangle. The admittance of one square is
   the element's times the rectangle's length over its width.

   The sheet is isotropic, like a port's. One that conducted only along its direction would leave a
   weak direction among the strong ones in each vertex block, which single precision would lose. */
#include "law/law.h"
#include "model/rectangle.h"

enum {
    CIRCUIT,
    RESISTANCE,
    INDUCTANCE,
    CAPACITANCE,
    DIRECTION,
    LENGTH = DIRECTION + 3,
    ASPECT,
    COSINE
};

/* A component with this share of the impedance that vacuum has across the element is a short
   circuit to as many digits. A still smaller one would leave the range of single precision. */
static const double LEAST_IMPEDANCE = 1e-12;

/* The components of one square of the sheet. A single one counts as a parallel circuit. */
typedef struct {
    bool series;
    double resistance, inductance, capacitance;
} square;

static square square_of(const yf_declared_law *element, const yeefem_model *model) {
    const double *values = element->parameters, length = values[LENGTH] * model->length_unit;
    const double aspect = values[ASPECT] * (model->mesh->dimension == 2 ? model->length_unit : 1);
    square own = {.capacitance =
                      fmin(values[CAPACITANCE] * aspect, model->eps0 * length / LEAST_IMPEDANCE)};
    if (values[RESISTANCE] > 0)
        own.resistance =
            fmax(values[RESISTANCE] / aspect, LEAST_IMPEDANCE * sqrt(model->mu0 / model->eps0));
    if (values[INDUCTANCE] > 0)
        own.inductance = fmax(values[INDUCTANCE] / aspect, LEAST_IMPEDANCE * model->mu0 * length);
    own.series = values[CIRCUIT] == YEEFEM_CIRCUIT_SERIES &&
                 (own.resistance > 0) + (own.inductance > 0) + (own.capacitance > 0) > 1;
    return own;
}

/* A branch with far less inductance than the cells, and no resistance, rings at half the rate of
 * the steps. Rounding in single precision would feed that mode, so some microohms damp it. */
static double guarding_resistance(const yf_declared_law *element, const yf_law_site *site,
                                  double inductance) {
    const double tau = site->time_step;
    const double cells = site->model->eps0 * element->parameters[LENGTH] * site->model->length_unit;
    return inductance * cells < 1e-3 * tau * tau ? 1e-6 * tau / cells : 0;
}

/* The charge of a series circuit obeys the equation of a pole: L q'' + R q' + q / C = V. */
static int element_terms(const yf_declared_law *element, const yf_law_site *site, yf_index facet,
                         yf_corner_term *out) {
    (void)facet;
    const square own = square_of(element, site->model);
    int count = 0;
    if (!own.series && own.resistance > 0)
        out[count++] = (yf_corner_term){yf_conduction, yf_tensor_isotropic(1 / own.resistance)};
    if (own.series || own.inductance > 0) {
        const yf_pole pole = {.stiffness =
                                  own.series && own.capacitance > 0 ? 1 / own.capacitance : 0,
                              .damping = fmax(own.series ? own.resistance : 0,
                                              guarding_resistance(element, site, own.inductance)),
                              .inertia = own.inductance,
                              .constant = 1};
        yf_pole_filter(&pole, site->time_step, &out[count].filter);
        out[count++].tensor = yf_tensor_isotropic(1);
    }
    return count;
}

static double element_capacitance(const yf_declared_law *element, const yeefem_model *model) {
    const square own = square_of(element, model);
    return own.series ? 0 : own.capacitance;
}

/* The terminals run across the direction. */
static bool is_shorted_by(const yf_declared_law *element, const double side[3]) {
    const double *values = element->parameters;
    return fabs(yf_dot(side, values + DIRECTION)) > yf_norm(side) * values[COSINE] / 2;
}

static const yf_law lumped_element = {element_terms, element_capacitance, is_shorted_by};

yeefem_status yeefem_model_add_lumped_element_impl(yeefem_model *model, int32_t facet_tag,
                                                   yeefem_circuit circuit, double resistance,
                                                   double inductance, double capacitance,
                                                   int64_t length, const double *direction) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(circuit, YEEFEM_CIRCUIT_PARALLEL, yeefem_circuit);
    YF_TRY(yf_check_optional_value("resistance", resistance));
    YF_TRY(yf_check_optional_value("inductance", inductance));
    YF_TRY(yf_check_optional_value("capacitance", capacitance));
    if (resistance + inductance + capacitance == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "resistance, inductance and capacitance are all 0, which leaves out every "
                       "component; for a short circuit make the facets a perfect conductor");
    if (yf_has_z_edges(model->mesh))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "with E along z there is no voltage across a facet, and so no lumped "
                       "element; use a resistive sheet or a conductor");
    double given[3];
    YF_TRY(yf_read_vector("direction", length, direction, model->mesh->dimension, given));
    const double size = hypot(hypot(given[0], given[1]), given[2]);
    if (size == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "direction is zero");
    yf_declared_law element = {.law = &lumped_element,
                               .name = "a lumped element",
                               .on_facets = true,
                               .term_count = 2,
                               .parameter_count = LENGTH,
                               .parameters = {circuit, resistance, inductance, capacitance,
                                              given[0] / size, given[1] / size, given[2] / size}};
    yf_rectangle rectangle;
    YF_TRY(yf_measure_rectangle(model, facet_tag, element.parameters + DIRECTION, &rectangle));
    element.parameters[LENGTH] = rectangle.length;
    element.parameters[ASPECT] = rectangle.aspect;
    element.parameters[COSINE] = rectangle.cosine;
    return yf_model_declare_law(model, facet_tag, &element);
}
