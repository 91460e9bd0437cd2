/* Takes a bar of the material in argv[1] through a cycle on several threads at once, and prints its stresses. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ddmorph.h"

#define REQUIRE(holds) ((holds) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, ddmorph_error()), exit(1)))
enum { THREADS = 4, STEPS = 200 };

static DdmorphMaterial *material;

static void *cycle(void *stresses) {
    double *state = calloc(ddmorph_state_size(material), sizeof(double));
    DdmorphStep step = {.duration = 1, .idealisation = DDMORPH_UNIAXIAL_STRESS};
    DdmorphResponse response;
    for (int k = 0; k < STEPS; k++) {
        step.strain[0][0] = 0.005 * sin(0.1 * k);
        REQUIRE(ddmorph_update(material, &step, state, state, &response) == DDMORPH_OK);
        ((double *)stresses)[k] = response.stress[0][0];
    }
    REQUIRE(ddmorph_update(material, &step, state, state, NULL) == DDMORPH_ERROR);
    REQUIRE(ddmorph_update(NULL, &step, state, state, &response) == DDMORPH_ERROR);
    step.strain[0][0] = NAN;
    REQUIRE(ddmorph_update(material, &step, state, state, &response) == DDMORPH_SHORTER_STEP);
    step.idealisation = 9;
    REQUIRE(ddmorph_update(material, &step, state, state, &response) == DDMORPH_ERROR);
    REQUIRE(strstr(ddmorph_error(), "idealisation 9"));
    free(state);
    return NULL;
}

int main(int count, char **arguments) {
    static double stresses[THREADS][STEPS];
    pthread_t threads[THREADS];
    REQUIRE(count == 2 && !ddmorph_load(NULL));
    REQUIRE(!ddmorph_load("missing.ddm") && strstr(ddmorph_error(), "missing.ddm"));
    REQUIRE(material = ddmorph_load(arguments[1]));
    REQUIRE(strstr(ddmorph_describe(material), "plasticity"));
    for (int t = 0; t < THREADS; t++) REQUIRE(!pthread_create(&threads[t], NULL, cycle, stresses[t]));
    for (int t = 0; t < THREADS; t++) REQUIRE(!pthread_join(threads[t], NULL));
    for (int t = 1; t < THREADS; t++) REQUIRE(!memcmp(stresses[0], stresses[t], sizeof stresses[0]));
    for (int k = 0; k < STEPS; k++) printf("%.17g\n", stresses[0][k]);
    ddmorph_free(material);
    return 0;
}
