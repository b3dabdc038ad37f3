/**
 * @file
 * A header-only C++17 layer: handles that release themselves, exceptions, and lambdas as callbacks.
 * It wraps no call by name. yeefem::call(), yeefem::get() and yeefem::make() take any C function
 * that returns a status, then its arguments, among which may be:
 *
 * | argument | stands for |
 * |---|---|
 * | a yeefem::handle | its pointer |
 * | a contiguous container | its `data()` |
 * | `yeefem::sized(container)` | a `length` and the array that follows it |
 * | a `std::string` or a path | its `c_str()` |
 * | a lambda or other callable | a callback and the `void *user` that follows it |
 *
 * A callable has the callback's parameters without `user`. It may return nothing in place of 0.
 * What it throws stops the library's call, and is thrown again from there. What a warning function
 * throws comes after the call has succeeded. A parallel-for must not throw. A callable is copied.
 * The copy belongs to the handle that the call makes, or else to the call's first argument unless
 * that is `const`, and lives as long as that handle and its children; a waveform's lives as long as
 * the steppers that call() gives it to. The thread rules are those of the C interface.
 */
#ifndef YEEFEM_YEEFEM_HPP
#define YEEFEM_YEEFEM_HPP

#include <yeefem/yeefem.h>

#include <exception>
#include <iterator>
#include <memory>
#include <set>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>

/** The C++ layer. */
namespace yeefem {

/** A failed call. `what()` is the library's message. */
class error : public std::runtime_error {
  public:
    /** Takes the message from yeefem_last_error(). */
    explicit error(yeefem_status code) : std::runtime_error(yeefem_last_error()), status_(code) {
    }

    /** The status that the call returned. */
    yeefem_status status() const noexcept {
        return status_;
    }

  private:
    yeefem_status status_;
};

template <class T> class handle;

/** @cond */
namespace detail {

/* One line for each kind of handle. */
template <class T> inline constexpr std::nullptr_t release = nullptr;
template <> inline constexpr auto release<yeefem_context> = yeefem_context_release;
template <> inline constexpr auto release<yeefem_mesh> = yeefem_mesh_release;
template <> inline constexpr auto release<yeefem_matrix> = yeefem_matrix_release;
template <> inline constexpr auto release<yeefem_model> = yeefem_model_release;
template <> inline constexpr auto release<yeefem_waveform> = yeefem_waveform_release;
template <> inline constexpr auto release<yeefem_network> = yeefem_network_release;
template <> inline constexpr auto release<yeefem_space> = yeefem_space_release;
template <> inline constexpr auto release<yeefem_monitor> = yeefem_monitor_release;
template <> inline constexpr auto release<yeefem_far_field> = yeefem_far_field_release;
template <> inline constexpr auto release<yeefem_operator> = yeefem_operator_release;
template <> inline constexpr auto release<yeefem_stepper> = yeefem_stepper_release;
template <> inline constexpr auto release<yeefem_vtk> = yeefem_vtk_release;
template <> inline constexpr auto release<yeefem_resonances> = yeefem_resonances_release;
template <> inline constexpr auto release<yeefem_material_fit> = yeefem_material_fit_release;
template <> inline constexpr auto release<yeefem_diffraction> = yeefem_diffraction_release;

template <class T> inline constexpr bool is_handle = false;
template <class T> inline constexpr bool is_handle<handle<T>> = true;
template <class T>
inline constexpr bool is_handle_pointer =
    !std::is_null_pointer_v<decltype(release<std::remove_pointer_t<T>>)>;
template <class T> inline constexpr bool is_callback = std::is_function_v<std::remove_pointer_t<T>>;

/* The type that a function's last parameter points to. */
template <class... Ps>
using result = std::remove_pointer_t<std::tuple_element_t<sizeof...(Ps) - 1, std::tuple<Ps...>>>;

/* Whether the last parameter is an array: its length comes before it, or before a second array. */
template <class... Ps> constexpr bool ends_in_array() {
    using padded = std::tuple<void *, void *, Ps...>;
    using second_last = std::tuple_element_t<sizeof...(Ps), padded>;
    using third_last = std::tuple_element_t<sizeof...(Ps) - 1, padded>;
    constexpr bool is_flag = /* of yeefem_stepper_advance_until_decayed() */
        std::is_same_v<second_last, double *> && std::is_same_v<result<Ps...>, int32_t>;
    constexpr bool is_struct = std::is_class_v<result<Ps...>>; /* which may follow its index */
    return (std::is_same_v<second_last, int64_t> && !is_struct) ||
           (std::is_same_v<third_last, int64_t> && std::is_pointer_v<second_last> && !is_flag);
}

using holds = std::set<std::shared_ptr<void>>;

/* What a C object may call back into. Links go only to parents, so there is no cycle. */
struct keeper {
    holds callables;
    holds parents;
};

struct access {
    template <class T> static const std::shared_ptr<keeper> &keeper_of(const handle<T> &owner) {
        return owner.keeper_;
    }
};

/* An exception on its way from a callback, around the C frames, to the caller. */
inline thread_local std::exception_ptr pending;

template <class Callable, class R, class... As> R trampoline(void *user, As... arguments) noexcept {
    Callable &callable = *static_cast<Callable *>(user);
    if constexpr (std::is_same_v<R (*)(void *, As...), yeefem_parallel_for_function>) {
        /* The library goes on from its results, so it is never skipped. */
        callable(arguments...);
    } else {
        try {
            if (pending)
                return R(1);
            if constexpr (std::is_void_v<R> || std::is_void_v<decltype(callable(arguments...))>)
                return static_cast<void>(callable(arguments...)), R(0);
            else
                return callable(arguments...) != 0;
        } catch (...) {
            pending = std::current_exception();
            return R(1);
        }
    }
}

template <class Callable, class R, class... As> auto trampoline_for(R (*)(void *, As...)) {
    return &trampoline<Callable, R, As...>;
}

template <class T> struct sized_array {
    int64_t length;
    T *data;
};
template <class T> inline constexpr bool is_sized = false;
template <class T> inline constexpr bool is_sized<sized_array<T>> = true;

/* The one or two C arguments that `argument` stands for, the first of them of type P. */
template <class P, class A> auto adapt([[maybe_unused]] holds &callables, A &&argument) {
    using plain = std::decay_t<A>;
    if constexpr (is_handle<plain>) {
        return std::tuple<P>(argument.get());
    } else if constexpr (std::is_convertible_v<A, P>) {
        return std::tuple<P>(static_cast<P>(argument));
    } else if constexpr (is_sized<plain>) {
        return std::tuple(argument.length, argument.data);
    } else if constexpr (is_callback<P>) {
        const auto copy = std::make_shared<plain>(std::forward<A>(argument));
        callables.insert(copy);
        return std::tuple<P, void *>(trampoline_for<plain>(P()), copy.get());
    } else if constexpr (std::is_same_v<P, const char *>) {
        return std::tuple<P>(argument.c_str());
    } else {
        return std::tuple<P>(std::data(argument));
    }
}

template <class Parameters, class Done> Done adapt_all(holds &, Done done) {
    static_assert(std::tuple_size_v<Done> == std::tuple_size_v<Parameters>, "too few arguments");
    return done;
}

template <class Parameters, class Done, class A, class... As>
auto adapt_all(holds &callables, Done done, A &&argument, As &&...rest) {
    static_assert(std::tuple_size_v<Done> < std::tuple_size_v<Parameters>, "too many arguments");
    using P = std::tuple_element_t<std::tuple_size_v<Done>, Parameters>;
    auto next = adapt<P>(callables, std::forward<A>(argument));
    return adapt_all<Parameters>(callables, std::tuple_cat(done, next), std::forward<As>(rest)...);
}

/* Calls the function, and adds the callables among its arguments to `callables`. */
template <class... Ps, class... As>
yeefem_status invoke(holds &callables, yeefem_status (*function)(Ps...), As &&...arguments) {
    return std::apply(function, adapt_all<std::tuple<Ps...>>(callables, std::tuple<>(),
                                                             std::forward<As>(arguments)...));
}

template <class A> void add_parent([[maybe_unused]] holds &parents, const A &argument) {
    if constexpr (is_handle<A>)
        parents.insert(access::keeper_of(argument));
}

/* A stepper copies a waveform that it is given, and so needs that waveform's callable. */
template <class A> void add_callables([[maybe_unused]] holds &callables, const A &argument) {
    if constexpr (std::is_same_v<A, handle<yeefem_waveform>>) {
        if (const auto &other = access::keeper_of(argument))
            callables.insert(other->callables.begin(), other->callables.end());
    }
}

} // namespace detail
/** @endcond */

/**
 * Owns a C handle, such as a ::yeefem_mesh, and converts to its pointer, so that every C function
 * takes it. It can be moved but not copied. Handles may be destroyed in any order.
 */
template <class T> class handle {
    static_assert(detail::is_handle_pointer<T *>, "not a handle of yeefem");

  public:
    /** An empty handle. */
    handle() = default;

    /** Takes over the caller's hold on @p pointer, even if `std::bad_alloc` is thrown. */
    explicit handle(T *pointer) : pointer_(pointer) {
        keeper_ = std::make_shared<detail::keeper>();
    }

    /** Leaves @p other empty. */
    handle(handle &&other) noexcept = default;

    /** Releases what this handle held, and leaves @p other empty. */
    handle &operator=(handle &&other) noexcept {
        pointer_ = std::move(other.pointer_);
        keeper_ = std::move(other.keeper_);
        return *this;
    }

    /** The pointer, which this handle still owns; null if it is empty. */
    T *get() const noexcept {
        return pointer_.get();
    }

    /** The same as get(). The pointer does not keep this handle's callables alive. */
    operator T *() const &noexcept {
        return get();
    }

    /** The pointer of a temporary would dangle. */
    operator T *() const && = delete;

  private:
    /** @cond */
    friend detail::access;
    struct releaser {
        void operator()(T *pointer) const noexcept {
            detail::release<T>(pointer);
        }
    };
    /* In this order, since a release may still call back, into the host's allocator. */
    std::shared_ptr<detail::keeper> keeper_;
    std::unique_ptr<T, releaser> pointer_;
    /** @endcond */
};

/** Throws what a callable threw during the call, or else yeefem::error if the call failed. */
inline void check(yeefem_status status) {
    if (detail::pending)
        std::rethrow_exception(std::exchange(detail::pending, nullptr));
    if (status != YEEFEM_OK)
        throw error(status);
}

/** Stands for two arguments: the number of elements of @p container, and its data. */
template <class Container> auto sized(Container &&container) {
    using element = std::remove_pointer_t<decltype(std::data(container))>;
    return detail::sized_array<element>{static_cast<int64_t>(std::size(container)),
                                        std::data(container)};
}

/**
 * Calls @p function, and throws as check() does. It allocates only where callables take part. If a
 * plain pointer would have to keep a callable alive, it throws `std::invalid_argument` instead.
 */
template <class P, class... Ps, class A, class... As>
void call(yeefem_status (*function)(P, Ps...), A &&first, As &&...rest) {
    constexpr bool changes_first = detail::is_handle_pointer<P>;
    constexpr bool has_owner = detail::is_handle<std::decay_t<A>>;
    static_assert(has_owner || !changes_first || !(detail::is_callback<Ps> || ...),
                  "a callback needs a yeefem::handle as the first argument, to keep it alive");
    detail::holds callables;
    if constexpr (changes_first) {
        (detail::add_callables(callables, rest), ...);
        if (!has_owner && !callables.empty())
            throw std::invalid_argument("the waveform has a callable, which needs a yeefem::handle "
                                        "as the first argument, to keep it alive");
    }
    const auto status = detail::invoke(callables, function, first, std::forward<As>(rest)...);
    if constexpr (changes_first && has_owner) {
        if (status == YEEFEM_OK && first.get())
            detail::access::keeper_of(first)->callables.merge(callables);
    }
    check(status);
}

/** As call(), but returns what @p function writes through its last parameter. */
template <class... Ps, class... As> auto get(yeefem_status (*function)(Ps...), As &&...arguments) {
    static_assert(!detail::is_handle_pointer<detail::result<Ps...>>, "use yeefem::make");
    static_assert(!detail::ends_in_array<Ps...>(), "this may write an array: use yeefem::call");
    detail::result<Ps...> value{};
    if constexpr (std::is_class_v<decltype(value)>)
        value.size = sizeof value;
    call(function, std::forward<As>(arguments)..., &value);
    return value;
}

/** As call(), but returns a yeefem::handle that owns what @p function makes. */
template <class... Ps, class... As> auto make(yeefem_status (*function)(Ps...), As &&...arguments) {
    detail::keeper kept;
    (detail::add_parent(kept.parents, arguments), ...);
    detail::result<Ps...> pointer = nullptr;
    const auto status =
        detail::invoke(kept.callables, function, std::forward<As>(arguments)..., &pointer);
    handle<std::remove_pointer_t<decltype(pointer)>> made(pointer);
    *detail::access::keeper_of(made) = std::move(kept);
    check(status);
    return made;
}

} // namespace yeefem

#endif
