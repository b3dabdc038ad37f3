! A Fortran 2008 client through ISO_C_BINDING. The lowest mode of a metal unit square,
! E = (0, sin(pi x)) cos(pi t), is reversed at t = 1.

! The calls that this program needs. A handle is a c_ptr, and a status or enumerator a c_int.
module yeefem_calls
    use, intrinsic :: iso_c_binding
    implicit none
    integer(c_int), parameter :: triangle = 1, units_natural = 0, boundary_pec = 1, reduce_auto = 0
    integer(c_int32_t), parameter :: all_tags = -1

    abstract interface
        integer(c_int) function create(parent, made) bind(c)
            import
            type(c_ptr), value :: parent
            type(c_ptr), intent(out) :: made
        end function
        integer(c_int) function create_with(parent, choice, made) bind(c)
            import
            type(c_ptr), value :: parent
            integer(c_int), value :: choice
            type(c_ptr), intent(out) :: made
        end function
        integer(c_int) function copy(stepper, length, dofs) bind(c)
            import
            type(c_ptr), value :: stepper
            integer(c_int64_t), value :: length
            real(c_double) :: dofs(*)
        end function
        subroutine release(handle) bind(c)
            import
            type(c_ptr), value :: handle
        end subroutine
    end interface
    procedure(create), bind(c) :: yeefem_operator_create, yeefem_stepper_create
    procedure(create_with), bind(c) :: yeefem_model_create, yeefem_space_create
    procedure(copy), bind(c) :: yeefem_stepper_set_electric, yeefem_stepper_get_electric
    procedure(release), bind(c) :: yeefem_mesh_release, yeefem_model_release, &
        yeefem_space_release, yeefem_operator_release, yeefem_stepper_release, &
        yeefem_context_release

    interface
        integer(c_int) function yeefem_context_create(context) bind(c)
            import
            type(c_ptr), intent(out) :: context
        end function
        integer(c_int) function yeefem_context_set_warning_function(context, warn, user) bind(c)
            import
            type(c_ptr), value :: context, user
            type(c_funptr), value :: warn
        end function
        integer(c_int) function yeefem_mesh_create_box(context, cell_type, lower, upper, &
                                                       divisions, mesh) bind(c)
            import
            type(c_ptr), value :: context
            integer(c_int), value :: cell_type
            real(c_double), intent(in) :: lower(*), upper(*)
            integer(c_int64_t), intent(in) :: divisions(*)
            type(c_ptr), intent(out) :: mesh
        end function
        integer(c_int) function yeefem_model_set_boundary(model, facet_tag, boundary) bind(c)
            import
            type(c_ptr), value :: model
            integer(c_int32_t), value :: facet_tag
            integer(c_int), value :: boundary
        end function
        integer(c_int64_t) function yeefem_space_dof_count(space) bind(c)
            import
            type(c_ptr), value :: space
        end function
        integer(c_int) function yeefem_space_interpolate_electric(space, field, user, time, &
                                                                  length, dofs) bind(c)
            import
            type(c_ptr), value :: space, user
            type(c_funptr), value :: field
            real(c_double), value :: time
            integer(c_int64_t), value :: length
            real(c_double), intent(out) :: dofs(*)
        end function
        integer(c_int) function yeefem_operator_set_time_step(op, time_step) bind(c)
            import
            type(c_ptr), value :: op
            real(c_double), value :: time_step
        end function
        integer(c_int) function yeefem_operator_assemble(op) bind(c)
            import
            type(c_ptr), value :: op
        end function
        integer(c_int) function yeefem_stepper_advance(stepper, steps) bind(c)
            import
            type(c_ptr), value :: stepper
            integer(c_int64_t), value :: steps
        end function
        type(c_ptr) function yeefem_last_error() bind(c)
            import
        end function
        integer(c_size_t) function strlen(text) bind(c)
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    subroutine check(status)
        integer(c_int), intent(in) :: status
        character(kind=c_char), pointer :: message(:)
        if (status == 0) return
        call c_f_pointer(yeefem_last_error(), message, [strlen(yeefem_last_error())])
        print '(*(a))', message
        error stop 1
    end subroutine

    ! A yeefem_warning_function. Its `user` points to the number of the unit to write to.
    subroutine print_warning(unit, kind, text) bind(c)
        integer(c_int), intent(in) :: unit
        integer(c_int32_t), value :: kind
        type(c_ptr), value :: text
        character(kind=c_char), pointer :: message(:)
        call c_f_pointer(text, message, [strlen(text)])
        write (unit, '(a, i0, *(a))') 'warning ', kind, ': ', message
    end subroutine

    ! A yeefem_field_function. Its `user` points to the mode's wavenumber.
    integer(c_int32_t) function mode(wavenumber, time, count, points, values) bind(c)
        real(c_double), intent(in) :: wavenumber
        real(c_double), value :: time
        integer(c_int64_t), value :: count
        real(c_double), intent(in) :: points(2, count)
        real(c_double), intent(out) :: values(2, count)
        values(1, :) = 0
        values(2, :) = sin(wavenumber*points(1, :))*cos(wavenumber*time)
        mode = 0
    end function
end module

program fortran_cavity
    use, intrinsic :: iso_fortran_env, only: error_unit
    use yeefem_calls
    implicit none
    integer(c_int64_t), parameter :: divisions(2) = 32, steps = 200
    real(c_double), parameter :: lower(2) = 0, upper(2) = 1
    real(c_double), target :: wavenumber = acos(-1.0_c_double)
    real(c_double), allocatable :: start(:), finish(:)
    real(c_double) :: error
    integer(c_int64_t) :: n
    integer(c_int), target :: unit = error_unit
    type(c_ptr) :: context, mesh, model, space, op, stepper

    call check(yeefem_context_create(context))
    call check(yeefem_context_set_warning_function(context, c_funloc(print_warning), c_loc(unit)))
    call check(yeefem_mesh_create_box(context, triangle, lower, upper, divisions, mesh))
    call check(yeefem_model_create(mesh, units_natural, model))
    call check(yeefem_model_set_boundary(model, all_tags, boundary_pec))
    call check(yeefem_space_create(model, reduce_auto, space))
    call check(yeefem_operator_create(space, op))
    call check(yeefem_operator_set_time_step(op, 1.0_c_double/steps))
    call check(yeefem_operator_assemble(op))
    call check(yeefem_stepper_create(op, stepper))

    n = yeefem_space_dof_count(space)
    allocate (start(n), finish(n))
    call check(yeefem_space_interpolate_electric(space, c_funloc(mode), c_loc(wavenumber), &
                                                 0.0_c_double, n, start))
    call check(yeefem_stepper_set_electric(stepper, n, start))
    call check(yeefem_stepper_advance(stepper, steps))
    call check(yeefem_stepper_get_electric(stepper, n, finish))

    call yeefem_context_release(context)
    call yeefem_mesh_release(mesh)
    call yeefem_model_release(model)
    call yeefem_space_release(space)
    call yeefem_operator_release(op)
    call yeefem_stepper_release(stepper)

    error = norm2(finish + start)/norm2(start)
    print '(a, es9.3)', 'error=', error
    if (.not. error < 0.02) error stop 1
end program
