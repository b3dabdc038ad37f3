// The C++ layer: a metal unit cube rings in its lowest mode,
//
//     E = (0, 0, sin(pi x) sin(pi y)) cos(omega t),   omega = sqrt(2) pi,
//
// and a lambda times the zero crossings of the field at the centre.
#include <yeefem/yeefem.hpp>

#include <array>
#include <cmath>
#include <iostream>
#include <vector>

using yeefem::call;
using yeefem::get;
using yeefem::make;
using yeefem::sized;

namespace {

constexpr double pi = 3.14159265358979323846;

// Each handle keeps its parents alive, so the mesh and the model need no owner after this.
yeefem::handle<yeefem_space> make_metal_cube(int64_t n) {
    const std::array lower{0.0, 0.0, 0.0};
    const std::array upper{1.0, 1.0, 1.0};
    const auto context = make(yeefem_context_create);
    call(yeefem_context_set_warning_function, context, [](int32_t kind, const char *text) {
        std::cerr << "warning " << kind << ": " << text << '\n';
    });
    const auto mesh = make(yeefem_mesh_create_box, context, YEEFEM_TETRAHEDRON, lower, upper,
                           std::array{n, n, n});
    const auto model = make(yeefem_model_create, mesh, YEEFEM_UNITS_NATURAL);
    call(yeefem_model_set_boundary, model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC);
    return make(yeefem_space_create, model, YEEFEM_REDUCE_AUTO);
}

// Returns the relative error of the frequency.
double ring() {
    // 1. The objects. A call that fails throws yeefem::error.
    const auto space = make_metal_cube(12);
    const auto op = make(yeefem_operator_create, space);
    call(yeefem_operator_assemble, op);
    const auto stepper = make(yeefem_stepper_create, op);

    // 2. The field at t = 0. A lambda takes the place of a function and its `user`.
    const auto mode = [](double, int64_t count, const double *points, double *values) {
        for (int64_t i = 0; i < 3 * count; i += 3) {
            values[i] = values[i + 1] = 0;
            values[i + 2] = std::sin(pi * points[i]) * std::sin(pi * points[i + 1]);
        }
    };
    std::vector<double> dofs(yeefem_space_dof_count(space));
    call(yeefem_space_interpolate_electric, space, mode, 0.0, sized(dofs));
    call(yeefem_stepper_set_electric, stepper, sized(dofs));
    const double energy = get(yeefem_stepper_get_energy, stepper);

    // 3. After each step, look for a change of sign.
    const double step = yeefem_operator_time_step(op);
    const std::array centre{0.5, 0.5, 0.5};
    std::vector<double> crossings;
    call(yeefem_stepper_set_callback, stepper, 1, [&, before = 1.0](yeefem_stepper *now) mutable {
        std::array<double, 3> field{};
        call(yeefem_stepper_get_electric, now, sized(dofs));
        call(yeefem_space_evaluate, space, YEEFEM_FIELD_E, sized(dofs), sized(centre),
             sized(field));
        if (field[2] * before < 0)
            crossings.push_back(yeefem_stepper_time(now) - step * field[2] / (field[2] - before));
        before = field[2];
    });
    call(yeefem_stepper_advance, stepper, std::llround(10 / step));

    // 4. Crossings are half a period apart.
    const double span = crossings.at(crossings.size() - 1) - crossings.front();
    const double omega = pi * static_cast<double>(crossings.size() - 1) / span;
    std::cout << "energy_change=" << get(yeefem_stepper_get_energy, stepper) / energy - 1
              << "\nomega=" << omega << '\n';
    return std::abs(omega / (std::sqrt(2) * pi) - 1);
}

} // namespace

int main() {
    try {
        const double error = ring();
        std::cout << "error=" << error << '\n';
        return error < 0.01 ? 0 : 1;
    } catch (const std::exception &failure) {
        std::cerr << failure.what() << '\n';
        return 1;
    }
}
