/**
 * @file
 * The whole C interface. Objects are made in this order:
 * context (optional), mesh, model, space, operator, stepper.
 */
#ifndef YEEFEM_YEEFEM_H
#define YEEFEM_YEEFEM_H

#include <yeefem/ball.h>
#include <yeefem/base.h>
#include <yeefem/bloch.h>
#include <yeefem/checkpoint.h>
#include <yeefem/components.h>
#include <yeefem/context.h>
#include <yeefem/diffraction.h>
#include <yeefem/far_field.h>
#include <yeefem/field.h>
#include <yeefem/gmsh.h>
#include <yeefem/layers.h>
#include <yeefem/material_fit.h>
#include <yeefem/matrix.h>
#include <yeefem/mesh.h>
#include <yeefem/model.h>
#include <yeefem/monitor.h>
#include <yeefem/network.h>
#include <yeefem/operator.h>
#include <yeefem/pml.h>
#include <yeefem/port.h>
#include <yeefem/resonances.h>
#include <yeefem/source.h>
#include <yeefem/space.h>
#include <yeefem/stepper.h>
#include <yeefem/subdomain.h>
#include <yeefem/transport.h>
#include <yeefem/tuning.h>
#include <yeefem/version.h>
#include <yeefem/vtk.h>
#include <yeefem/warning.h>
#include <yeefem/wave_port.h>
#include <yeefem/waveform.h>

#endif
