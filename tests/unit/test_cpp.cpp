#include <yeefem/yeefem.hpp>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>
#include <vector>

extern "C" {
#include "support/check.h"
}

using yeefem::call;
using yeefem::get;
using yeefem::handle;
using yeefem::make;
using yeefem::sized;

static_assert(!std::is_copy_constructible_v<handle<yeefem_mesh>>);
static_assert(std::is_nothrow_move_constructible_v<handle<yeefem_mesh>>);
static_assert(!std::is_convertible_v<handle<yeefem_mesh>, yeefem_mesh *>, "it would dangle");
static_assert(!std::is_convertible_v<handle<yeefem_mesh> &, yeefem_model *>);

template <class... Ps> constexpr bool ends_in_array(yeefem_status (*)(Ps...)) {
    return yeefem::detail::ends_in_array<Ps...>();
}
static_assert(ends_in_array(yeefem_monitor_get_values) && ends_in_array(yeefem_operator_apply));
static_assert(ends_in_array(yeefem_stepper_get_port_spectrum));
static_assert(!ends_in_array(yeefem_stepper_get_energy) && !ends_in_array(yeefem_resonances_get));
static_assert(!ends_in_array(yeefem_stepper_advance_until_decayed));

namespace {

struct host_failure {
    int number;
};

/* The exception of type E that the action throws. */
template <class E, class Action> E thrown_by(Action action) {
    try {
        action();
    } catch (const E &thrown) {
        return thrown;
    }
    fail_msg("nothing was thrown");
    std::abort();
}

handle<yeefem_space> make_square(const handle<yeefem_context> &context = {}) {
    std::vector<double> lines(41);
    for (size_t i = 0; i < lines.size(); i++)
        lines[i] = static_cast<double>(i) / 40;
    const auto mesh = make(yeefem_mesh_create_grid, context, YEEFEM_TRIANGLE, sized(lines),
                           sized(lines), 0, nullptr);
    return make(yeefem_space_create, make(yeefem_model_create, mesh, YEEFEM_UNITS_NATURAL),
                YEEFEM_REDUCE_AUTO);
}

handle<yeefem_stepper> make_stepper(const handle<yeefem_context> &context = {}) {
    const auto op = make(yeefem_operator_create, make_square(context));
    call(yeefem_operator_assemble, op);
    return make(yeefem_stepper_create, op);
}

void a_failure_throws_its_status_and_message(void **) {
    const auto stepper = make_stepper();
    const auto failure = thrown_by<yeefem::error>(
        [&] { call(yeefem_stepper_set_electric, stepper, sized(std::vector<double>(3))); });
    assert_int_equal(failure.status(), YEEFEM_ERROR_ARGUMENT);
    assert_non_null(strstr(failure.what(), "length"));
    call(yeefem_stepper_step, stepper);
    assert_int_equal(yeefem_stepper_step_count(stepper), 1);
}

void strings_and_paths_name_files(void **) {
    const auto read = [](const auto &path) {
        return thrown_by<yeefem::error>([&] { make(yeefem_mesh_read_gmsh, nullptr, path); });
    };
    assert_non_null(strstr(read(std::string("no-such-string")).what(), "no-such-string"));
    assert_non_null(strstr(read(std::filesystem::path("no-such-path")).what(), "no-such-path"));
    assert_int_equal(read("no-such-literal").status(), YEEFEM_ERROR_IO);
}

void handles_give_back_all_memory(void **) {
    int64_t blocks = 0;
    const auto context = make(yeefem_context_create);
    call(
        yeefem_context_set_allocator, context,
        [](void *user, size_t size) { return ++*static_cast<int64_t *>(user), std::malloc(size); },
        [](void *user, void *block) { --*static_cast<int64_t *>(user), std::free(block); },
        &blocks);
    const int64_t before = blocks;
    auto stepper = make_stepper(context);
    const int64_t with_one = blocks;
    assert_true(with_one > before);
    stepper = make_stepper(context);
    assert_int_equal(blocks, with_one);
    stepper = {};
    assert_int_equal(blocks, before);
    assert_null(stepper.get());
}

void a_lambda_is_a_field(void **) {
    const auto space = make_square();
    std::vector<double> dofs(yeefem_space_dof_count(space));
    const auto slope = std::make_shared<double>(3);
    const auto field = [slope](double time, int64_t count, const double *, double *values) {
        std::fill_n(values, 2 * count, *slope * time);
    };
    call(yeefem_space_interpolate_electric, space, field, 2.0, sized(dofs));
    const double distance = get(yeefem_space_get_error_norm, space, YEEFEM_FIELD_E, sized(dofs),
                                YEEFEM_ALL_TAGS, field, 1.0);
    assert_near(distance, 3 * std::sqrt(2), 1e-12);
    assert_int_equal(slope.use_count(), 2); /* a const handle keeps no copy */
}

void a_callback_stops_the_run_by_its_result(void **) {
    const auto stepper = make_stepper();
    call(yeefem_stepper_set_callback, stepper, 2,
         [calls = 0](yeefem_stepper *) mutable { return ++calls == 3; });
    const auto stop = thrown_by<yeefem::error>([&] { call(yeefem_stepper_advance, stepper, 99); });
    assert_int_equal(stop.status(), YEEFEM_STOPPED);
    assert_int_equal(yeefem_stepper_step_count(stepper), 6);
}

void an_exception_passes_around_the_library(void **) {
    const auto stepper = make_stepper();
    call(yeefem_stepper_set_callback, stepper, 4, [](yeefem_stepper *) { throw host_failure{7}; });
    const auto advance = [&] { call(yeefem_stepper_advance, stepper, 99); };
    assert_int_equal(thrown_by<host_failure>(advance).number, 7);
    assert_int_equal(yeefem_stepper_step_count(stepper), 4);

    call(yeefem_stepper_set_callback, stepper, 1, nullptr, nullptr);
    advance();
    assert_int_equal(yeefem_stepper_step_count(stepper), 103);
}

void a_callable_lives_as_long_as_the_children_of_its_handle(void **) {
    const auto loops = std::make_shared<int>(0);
    auto context = make(yeefem_context_create);
    call(yeefem_context_set_parallel_for, context, 2,
         [loops](int32_t count, yeefem_task_function task, void *job) {
             ++*loops;
             for (int32_t i = 0; i < count; i++)
                 task(job, i);
         });
    auto stepper = make_stepper(context);
    context = {};
    assert_true(*loops > 0);
    assert_int_equal(loops.use_count(), 2);
    call(yeefem_stepper_step, stepper);
    stepper = {};
    assert_int_equal(loops.use_count(), 1);
}

void a_parallel_for_runs_while_an_exception_waits(void **) {
    int loops = 0;
    const auto context = make(yeefem_context_create);
    call(yeefem_context_set_parallel_for, context, 2,
         [&](int32_t count, yeefem_task_function task, void *job) {
             loops++;
             for (int32_t i = 0; i < count; i++)
                 task(job, i);
         });
    const auto stepper = make_stepper();
    call(yeefem_stepper_set_callback, stepper, 1, [](yeefem_stepper *) { throw host_failure{3}; });
    const yeefem_status status = yeefem_stepper_step(stepper);

    const double lower[] = {0, 0};
    const double upper[] = {1, 1};
    const int64_t n = 100;
    const int64_t divisions[] = {n, n};
    yeefem_mesh *mesh = nullptr;
    assert_ok(yeefem_mesh_create_box(context, YEEFEM_TRIANGLE, lower, upper, divisions, &mesh));
    assert_true(loops > 0);
    assert_int_equal(yeefem_mesh_edge_count(mesh), 3 * n * n + 2 * n);
    yeefem_mesh_release(mesh);
    assert_int_equal(thrown_by<host_failure>([&] { yeefem::check(status); }).number, 3);
}

void a_warning_function_may_throw(void **) {
    const auto context = make(yeefem_context_create);
    call(yeefem_context_set_warning_function, context,
         [](int32_t kind, const char *) { throw host_failure{kind}; });
    const auto stepper = make_stepper(context);
    const auto too_short = make(yeefem_waveform_create_ricker, nullptr, 10.0, 0.0);
    const std::vector position{0.51, 0.52};
    const auto failure = thrown_by<host_failure>([&] {
        call(yeefem_stepper_add_electric_dipole, stepper, sized(position), position, too_short);
    });
    assert_int_equal(failure.number, YEEFEM_WARNING_WAVELENGTH);
    call(yeefem_stepper_advance, stepper, 10);
    assert_true(get(yeefem_stepper_get_energy, stepper) > 0);
}

void a_struct_comes_back_with_its_size_set(void **) {
    const std::vector lines{0.0, 1.0, 2.0};
    const auto mesh = make(yeefem_mesh_create_grid, nullptr, YEEFEM_QUADRILATERAL, sized(lines),
                           sized(lines), 0, nullptr);
    assert_int_equal(get(yeefem_mesh_get_report, mesh).boundary_facet_count, 8);
}

void a_stepper_keeps_the_callable_of_its_waveform(void **) {
    const auto samples = std::make_shared<int64_t>(0);
    const auto current = [samples](int64_t count, const double *, double *values) {
        *samples += count;
        std::fill_n(values, count, 1.0);
    };
    auto stepper = make_stepper();
    const std::vector position{0.51, 0.52};
    const std::vector moment{1.0, 0.0};
    call(yeefem_stepper_add_electric_dipole, stepper, sized(position), moment,
         make(yeefem_waveform_create, nullptr, current, 0.0, 1.0));
    assert_int_equal(samples.use_count(), 3);
    *samples = 0;
    call(yeefem_stepper_advance, stepper, 5);
    assert_true(*samples > 0);
    stepper = {};
    assert_int_equal(samples.use_count(), 2);
}

void a_plain_pointer_cannot_take_a_callable(void **) {
    const auto stepper = make_stepper();
    const std::vector position{0.51, 0.52};
    const auto add = [&](const handle<yeefem_waveform> &waveform) {
        call(yeefem_stepper_add_electric_dipole, stepper.get(), sized(position), position,
             waveform);
    };
    add(make(yeefem_waveform_create_ricker, nullptr, 1.0, 0.0));
    const auto zero = [](int64_t count, const double *, double *values) {
        std::fill_n(values, count, 0.0);
    };
    const auto refusal = thrown_by<std::invalid_argument>(
        [&] { add(make(yeefem_waveform_create, nullptr, zero, 0.0, 1.0)); });
    assert_non_null(strstr(refusal.what(), "yeefem::handle"));
}

void a_refused_callable_is_dropped(void **) {
    const auto stepper = make_stepper();
    const auto token = std::make_shared<int>();
    thrown_by<yeefem::error>(
        [&] { call(yeefem_stepper_set_callback, stepper, -1, [token](yeefem_stepper *) {}); });
    assert_int_equal(token.use_count(), 1);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(a_failure_throws_its_status_and_message),
        cmocka_unit_test(strings_and_paths_name_files),
        cmocka_unit_test(handles_give_back_all_memory),
        cmocka_unit_test(a_lambda_is_a_field),
        cmocka_unit_test(a_callback_stops_the_run_by_its_result),
        cmocka_unit_test(an_exception_passes_around_the_library),
        cmocka_unit_test(a_callable_lives_as_long_as_the_children_of_its_handle),
        cmocka_unit_test(a_parallel_for_runs_while_an_exception_waits),
        cmocka_unit_test(a_warning_function_may_throw),
        cmocka_unit_test(a_struct_comes_back_with_its_size_set),
        cmocka_unit_test(a_stepper_keeps_the_callable_of_its_waveform),
        cmocka_unit_test(a_plain_pointer_cannot_take_a_callable),
        cmocka_unit_test(a_refused_callable_is_dropped),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
