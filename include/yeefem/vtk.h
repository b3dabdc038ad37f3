/**
 * @file
 * Output for ParaView, VisIt and VTK: single `.vtu` files, and time series with a `.pvd` index.
 *
 * A file replaces an earlier one only when it is complete. A write that fails, as on a full disk,
 * is ::YEEFEM_ERROR_IO and leaves the earlier file whole. On Windows paths are UTF-8, and so is
 * the name of a `.pvd` or `.pvtu` file everywhere. Every call here can fail with
 * ::YEEFEM_ERROR_MEMORY. On a subdomain all but yeefem_vtk_release() are collective.
 */
#ifndef YEEFEM_VTK_H
#define YEEFEM_VTK_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A mesh with named arrays on it, to be written once or as the frames of a series. */
typedef struct yeefem_vtk yeefem_vtk;

/**
 * Makes a writer for a mesh. Its files hold the vertices and cells with the mesh's numbers, and
 * each cell's first tag in the cell array "tag". @p out gets NULL on failure.
 */
YEEFEM_API yeefem_status yeefem_vtk_create(yeefem_mesh *mesh, yeefem_vtk **out);

/**
 * Sets an array of @p components values for each vertex, from 1 to 1024, in place of any point
 * array of that name. The @p name is UTF-8, or else read as Latin-1; one that is empty or has a
 * control character is ::YEEFEM_ERROR_ARGUMENT. Viewers draw 3 components as a vector.
 */
YEEFEM_API yeefem_status yeefem_vtk_set_point_array(yeefem_vtk *vtk, const char *name,
                                                    int32_t components, int64_t length,
                                                    const double *values);

/** As yeefem_vtk_set_point_array(), for each cell. An array named "tag" replaces the tags. */
YEEFEM_API yeefem_status yeefem_vtk_set_cell_array(yeefem_vtk *vtk, const char *name,
                                                   int32_t components, int64_t length,
                                                   const double *values);

/**
 * Sets the cell arrays "E" (V/m) and "H" (A/m) to a stepper's fields at the cells' centres, both
 * at its current time. In 2D the field along z has one component, and the other three.
 * A stepper on another mesh is ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_vtk_set_fields(yeefem_vtk *vtk, const yeefem_stepper *stepper);

/**
 * Writes the mesh and the arrays to @p path, which should end in ".vtu" or ".pvtu". For a subdomain
 * it must be the second, or the call is ::YEEFEM_ERROR_ARGUMENT: "field.pvtu" is the index of the
 * pieces "field_0.vtu" and so on, each with one rank's own cells.
 */
YEEFEM_API yeefem_status yeefem_vtk_write(const yeefem_vtk *vtk, const char *path);

/**
 * Writes the index of an empty series to @p path, which must end in ".pvd", and ends any earlier
 * series. The frames of "run.pvd" go beside it, as "run_000000.vtu" and so on, over files of those
 * names. The index is complete after each frame, so a series needs no closing. The frames of a
 * subdomain end in ".pvtu".
 */
YEEFEM_API yeefem_status yeefem_vtk_start_series(yeefem_vtk *vtk, const char *path);

/**
 * As yeefem_vtk_start_series(), but goes on with the series at @p path, as a run does that has read
 * a checkpoint. The frames up to and including @p time stay; INFINITY keeps all. Later ones leave
 * the index at once, and new frames take their numbers and overwrite their files. The next frame
 * may have the time of the last one that stays, and then replaces it.
 *
 * The series may have been written on another number of ranks; only rank 0 reads the index. Fails
 * with ::YEEFEM_ERROR_IO if there is none, and with ::YEEFEM_ERROR_FORMAT, naming the line, if it
 * is damaged or lists other files than the frames of its own name. The file then stays as it was.
 */
YEEFEM_API yeefem_status yeefem_vtk_resume_series(yeefem_vtk *vtk, const char *path, double time);

/**
 * Writes the mesh and the arrays as the next frame of the series. A @p time that is not finite or
 * not after the last frame's is ::YEEFEM_ERROR_ARGUMENT. Fails with ::YEEFEM_ERROR_STATE if no
 * series was started or resumed.
 */
YEEFEM_API yeefem_status yeefem_vtk_add_frame(yeefem_vtk *vtk, double time);

/**
 * As yeefem_vtk_add_frame() at the stepper's time, with the arrays of yeefem_vtk_set_fields() for
 * this frame alone. It may be called from the stepper's callback.
 */
YEEFEM_API yeefem_status yeefem_vtk_add_fields(yeefem_vtk *vtk, const yeefem_stepper *stepper);

/** Frees a writer. NULL is allowed. */
YEEFEM_API void yeefem_vtk_release(yeefem_vtk *vtk);

#ifdef __cplusplus
}
#endif

#endif
