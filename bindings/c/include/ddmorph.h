/* ddmorph's C interface. `make header` generates this file from bindings/c/src. */

#ifndef DDMORPH_H
#define DDMORPH_H

#include <stddef.h>

// Every strain is given.
#define DDMORPH_SOLID 0

// Plane strain or axisymmetry: xx, yy, zz and xy are given.
#define DDMORPH_PLANE 1

// xx, yy and xy are given.
#define DDMORPH_PLANE_STRESS 2

// xx is given.
#define DDMORPH_UNIAXIAL_STRESS 3

// The call has done its work.
#define DDMORPH_OK 0

// The increment could not be integrated. A shorter one may be.
#define DDMORPH_SHORTER_STEP 1

// The call is refused, and `ddmorph_error` says why.
#define DDMORPH_ERROR 2

// A learned material. Any number of threads may use one at the same time.
typedef struct DdmorphMaterial DdmorphMaterial;

// One increment of a point. Fields that are left at zero have their usual meaning.
typedef struct DdmorphStep {
  // The strain at its end, which is symmetric.
  double strain[3][3];
  // The time that it takes.
  double duration;
  // The stress before the first increment, for a material that starts from one.
  double initial_stress[3][3];
  // The size of the point's element, which a material that softens needs.
  double cell_size;
  // A soil's void ratio before the first increment.
  double void_ratio;
  // `DDMORPH_SOLID`, `DDMORPH_PLANE`, `DDMORPH_PLANE_STRESS` or `DDMORPH_UNIAXIAL_STRESS`.
  int idealisation;
  // 1 if the duration is in the data's unit of time, so that untested rates are doubted.
  int is_timed;
} DdmorphStep;

// A point at the end of an increment.
typedef struct DdmorphResponse {
  double stress[3][3];
  // The derivative of `stress[i][j]` by `strain[k][l]`.
  double tangent[3][3][3][3];
  // Above 1, the data do not support the point.
  double doubt;
  // How far the point has yielded or been damaged.
  double q;
} DdmorphResponse;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Reads a .ddm file. Gives null if it cannot, and `ddmorph_error` then says why.
//
// # Safety
// `path` is null, or UTF-8 that ends with a zero.
struct DdmorphMaterial *ddmorph_load(const char *path);

// Frees a material.
//
// # Safety
// `material` is null, or comes from `ddmorph_load` and is used no more.
void ddmorph_free(struct DdmorphMaterial *material);

// What the material is, in words. The text lasts as long as the material.
const char *ddmorph_describe(const struct DdmorphMaterial *material);

// How many numbers a point remembers. They are all zero before its first increment.
size_t ddmorph_state_size(const struct DdmorphMaterial *material);

// Takes a point through one increment. Gives `DDMORPH_OK`, and writes nothing with any other status.
//
// # Safety
// Both states hold `ddmorph_state_size` numbers. They may be one array.
int ddmorph_update(const struct DdmorphMaterial *material,
                   const struct DdmorphStep *step,
                   const double *old_state,
                   double *new_state,
                   struct DdmorphResponse *response);

// Why this thread's last refused call was refused. The text lasts until its next refusal.
const char *ddmorph_error(void);

// The UMAT's work, with only the arguments that it uses. The material is `NAME.ddm` in the `folder`.
// If that is null, it is the one that `DDMORPH_MATERIALS` names, or else the working folder.
//
// # Safety
// The arguments are as Abaqus documents them. `folder` is null, or ends with a zero.
int ddmorph_umat(const char *folder,
                 const char *cmname,
                 double *stress,
                 double *statev,
                 double *ddsdde,
                 const double *dstran,
                 const double *props,
                 const double *drot,
                 double dtime,
                 double celent,
                 int ndi,
                 int nshr,
                 int nstatv,
                 int nprops,
                 int nlgeom);

// Abaqus's UMAT. A refusal is printed once, and makes the stress NaN and PNEWDT small, so that the
// job ends.
//
// # Safety
// The arguments are as Abaqus documents them, with the four numbers of JSTEP.
void umat_(double *stress,
           double *statev,
           double *ddsdde,
           double *sse,
           double *spd,
           double *scd,
           double *rpl,
           double *ddsddt,
           double *drplde,
           double *drpldt,
           const double *stran,
           const double *dstran,
           const double *time,
           const double *dtime,
           const double *temp,
           const double *dtemp,
           const double *predef,
           const double *dpred,
           const char *cmname,
           const int *ndi,
           const int *nshr,
           const int *ntens,
           const int *nstatv,
           const double *props,
           const int *nprops,
           const double *coords,
           const double *drot,
           double *pnewdt,
           const double *celent,
           const double *dfgrd0,
           const double *dfgrd1,
           const int *noel,
           const int *npt,
           const int *layer,
           const int *kspt,
           const int *jstep,
           const int *kinc,
           int cmname_length);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* DDMORPH_H */
