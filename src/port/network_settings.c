/* What a host says of a network: references, planes and symmetries. */
#include "port/network.h"

/* Two meshes of one cross-section give its mode's impedance within this. */
static const double LIKE_MODES = 0.02;

yeefem_status yeefem_network_set_reference(yeefem_network *network, int32_t port, int64_t length,
                                           const double *impedances) {
    YF_REQUIRE(network);
    YF_TRY(yf_check_port("port", port, network->port_count));
    const int64_t count = network->frequency_count;
    if (length != 0)
        YF_REQUIRE_ARRAY(impedances, length, length == 2 ? 2 : 2 * count,
                         "two for each frequency, or two for all");
    YF_TRY(yf_check_finite("impedances", length, impedances));
    for (int64_t i = 0; i < length; i += 2) {
        YF_TRY(yf_check_value("a reference's real part", impedances[i], YF_SMALLEST_VALUE));
        YF_TRY(
            yf_check_value("the size of a reference's imaginary part", fabs(impedances[i + 1]), 0));
    }
    network->states[port].has_reference = length > 0;
    for (int64_t f = 0; length > 0 && f < count; f++)
        network->references[port * count + f] =
            (yf_complex){impedances[2 * f % length], impedances[2 * f % length + 1]};
    yf_network_solve(network);
    return YEEFEM_OK;
}

yeefem_status yeefem_network_set_plane(yeefem_network *network, int32_t port, double distance,
                                       double index, double impedance) {
    YF_REQUIRE(network);
    YF_TRY(yf_check_port("port", port, network->port_count));
    YF_TRY(yf_check_finite("distance", 1, &distance));
    YF_TRY(yf_check_value("the size of distance", fabs(distance), 0));
    YF_TRY(yf_check_value("index", index, 0));
    YF_TRY(yf_check_value("impedance", impedance, 0));
    if (impedance > 0)
        YF_TRY(yf_check_value("impedance", impedance, YF_SMALLEST_VALUE));
    if (index == 0 && distance != 0 && !yf_has_mode(network->ports + port))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "index is 0, but port %d is lumped and has no mode; give the effective "
                       "index of its line",
                       (int)port);
    yf_network_port *state = network->states + port;
    state->distance = distance;
    state->index = index;
    state->impedance = impedance;
    yf_network_solve(network);
    return YEEFEM_OK;
}

yeefem_status yeefem_network_set_port_walls(yeefem_network *network, int32_t port, int32_t electric,
                                            int32_t magnetic) {
    YF_REQUIRE(network);
    YF_TRY(yf_check_port("port", port, network->port_count));
    if (electric < 0 || magnetic < 0 || electric > 2 - magnetic)
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "electric is %d and magnetic is %d, but from 0 to 2 walls in all can cut a port",
            (int)electric, (int)magnetic);
    const yf_port *own = network->ports + port;
    network->states[port].doublings = !yf_has_mode(own) || own->line ? electric - magnetic : 0;
    yf_network_solve(network);
    return YEEFEM_OK;
}

yeefem_status yeefem_network_set_reciprocal(yeefem_network *network, int32_t reciprocal) {
    YF_REQUIRE(network);
    network->reciprocal = reciprocal != 0;
    return YEEFEM_OK;
}

static yeefem_status check_image(const yeefem_network *network, const int32_t *images, int32_t p) {
    YF_TRY(yf_check_port("an image", images[p], network->port_count));
    for (int32_t other = 0; other < p; other++)
        if (images[other] == images[p])
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the ports %d and %d have the same image, %d",
                           (int)other, (int)p, (int)images[p]);
    const yf_port *port = network->ports + p, *image = network->ports + images[p];
    const double ratio = yf_network_mode(network, p, 0)->impedance /
                         yf_network_mode(network, images[p], 0)->impedance;
    if (port->kind != image->kind || fabs(ratio - 1) > (yf_has_mode(port) ? LIKE_MODES : 1e-9))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "port %d cannot be the image of port %d: it is of another kind, or has "
                       "another resistance",
                       (int)images[p], (int)p);
    return YEEFEM_OK;
}

static yeefem_status add_symmetry(yeefem_network *network, const int32_t *images,
                                  const int32_t *signs, yf_arena *arena) {
    yf_symmetry *symmetry = YF_NEW(arena, yf_symmetry, 1);
    int32_t *numbers = YF_NEW(arena, int32_t, 2 * (int64_t)network->port_count);
    YF_REQUIRE_MEMORY(symmetry && numbers);
    *symmetry = (yf_symmetry){network->symmetries, numbers, numbers + network->port_count};
    for (int32_t p = 0; p < network->port_count; p++) {
        YF_TRY(check_image(network, images, p));
        if (signs && signs[p] != 1 && signs[p] != -1)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "signs[%d] is %d; it must be 1 or -1", (int)p,
                           (int)signs[p]);
        symmetry->images[p] = images[p];
        symmetry->signs[p] = signs ? signs[p] : 1;
    }
    network->symmetries = symmetry;
    yf_network_solve(network);
    return YEEFEM_OK;
}

yeefem_status yeefem_network_add_symmetry(yeefem_network *network, int64_t length,
                                          const int32_t *images, const int32_t *signs) {
    YF_REQUIRE(network);
    YF_REQUIRE_ARRAY(images, length, network->port_count, "one for each port");
    yf_arena arena = yf_arena_like(&network->arena);
    return yf_adopt_after(&network->arena, &arena, add_symmetry(network, images, signs, &arena));
}
