#include "src/backend/cuda/load_libraries.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/backend/cuda/bindings.h"
#include "src/base/message.h"

#define UNAVAILABLE(...) RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE, __VA_ARGS__)

#define DIGITS_OF(number) #number
#define DIGITS(number) DIGITS_OF(number)
#define MAJOR DIGITS(RS_CUDA_MAJOR)

#define CUBLAS_FILE "libcublas.so." MAJOR
#define CUBLAS_LT_FILE "libcublasLt.so." MAJOR
/* cuSOLVER needs it. CUDA 12 and 13 give it the same name, so a process can have only one's. */
#define CUSPARSE_FILE "libcusparse.so.12"

enum {
    MAJOR_OF_THE_EXTRA = 13 /* the CUDA whose libraries ranksplit[cuda] installs */
};

/* Whether the process has this library, and if so from which file. */
static bool is_loaded(const char *name, const char *symbol, rs_path *file) {
    void *library = dlopen(name, RTLD_LAZY | RTLD_NOLOAD);
    if (library == NULL) {
        return false;
    }
    const bool found = rs_path_of_code((uintptr_t)dlsym(library, symbol), file);
    (void)dlclose(library);
    return found;
}

static bool load_beside(const rs_path *file, const char *name) {
    rs_path path;
    void *library = rs_path_beside(file, name, &path) ? dlopen(path.text, RS_LOAD_FOR_GOOD) : NULL;
    return library != NULL && dlclose(library) == 0;
}

/* The dynamic linker takes a library that is already loaded in place of any other of its name. So
 * the rest should come from the same installation. What that lacks is left to the usual search. */
static void complete_the_set(const rs_path *cublas_lt) {
    rs_path loaded;
    if (!is_loaded(CUBLAS_FILE, "cublasCreate_v2", &loaded)) {
        (void)load_beside(cublas_lt, CUBLAS_FILE);
    }
    if (!is_loaded(RS_CUSOLVER_FILE, "cusolverDnCreate", &loaded) &&
        !load_beside(cublas_lt, RS_CUSOLVER_FILE)) {
        (void)load_beside(cublas_lt, "../../cusolver/lib/" RS_CUSOLVER_FILE); /* CUDA 12's wheels */
    }
}

static const char *how_to_install(const rs_path *module) {
    rs_path package;
    if (!rs_path_beside(module, "__init__.py", &package)) {
        return "install them, and if they lie in an unusual folder add it to LD_LIBRARY_PATH";
    }
    return RS_CUDA_MAJOR == MAJOR_OF_THE_EXTRA ? "run pip install 'ranksplit[cuda]'"
           : RS_CUDA_MAJOR == 12               ? "run pip install nvidia-cusolver-cu12"
                                 : "run pip install 'cuda-toolkit[cublas,cusolver]==" MAJOR ".*'";
}

/* The messages put the way out before the paths, which may be cut short. */
ranksplit_error rs_open_cuda_module(const rs_path *file, void **handle,
                                    ranksplit_message *message) {
    rs_path earlier;
    const bool has_cublas = is_loaded(CUBLAS_LT_FILE, "cublasLtGetProperty", &earlier);
    if (has_cublas) {
        complete_the_set(&earlier);
    }
    const bool has_some = has_cublas || is_loaded(CUSPARSE_FILE, "cusparseCreate", &earlier);
    *handle = dlopen(file->text, RS_LOAD_FOR_GOOD);
    if (*handle != NULL) {
        return RANKSPLIT_OK;
    }
    const char *cause = dlerror();
    if (has_some) {
        return UNAVAILABLE("the CUDA module does not load. It needs cuBLAS and cuSOLVER of CUDA "
                           "%d, so %s; if they are there, solve in a process that has not loaded "
                           "another release (%s; this process has %s)",
                           RS_CUDA_MAJOR, how_to_install(file), cause, earlier.text);
    }
    const char *folders = getenv("LD_LIBRARY_PATH");
    return UNAVAILABLE("the CUDA module does not load. It needs cuBLAS and cuSOLVER of CUDA %d, so "
                       "%s%s (%s)",
                       RS_CUDA_MAJOR, how_to_install(file),
                       folders != NULL && folders[0] != '\0'
                           ? "; if they are there, take any other release out of LD_LIBRARY_PATH"
                           : "",
                       cause);
}

/* NVIDIA's shared libraries put their major version on every symbol, so two of them can live side
 * by side. A copy that was linked statically has no such mark, and captures the module's calls. */
static ranksplit_error check_bindings(void *handle, ranksplit_message *message) {
    const rs_cuda_binding *binding = dlsym(handle, "ranksplit_cuda_bindings");
    for (; binding != NULL && binding->library != NULL; binding++) {
        if ((uintptr_t)binding->function != (uintptr_t)dlsym(handle, binding->symbol)) {
            rs_path captor;
            (void)rs_path_of_code((uintptr_t)binding->function, &captor);
            return UNAVAILABLE("another copy of %s takes the CUDA module's calls, so solve in a "
                               "process that has not loaded it (%s)",
                               binding->library, captor.text);
        }
    }
    return RANKSPLIT_OK;
}

typedef struct release {
    int (*get_property)(int part, int *value);
    int parts[3]; /* major, minor, patch: the values of NVIDIA's libraryPropertyType */
} release;

static bool ask_release(void *handle, const char *getter, release *found) {
    *(void **)&found->get_property = dlsym(handle, getter);
    bool known = found->get_property != NULL;
    for (int part = 0; known && part < 3; part++) {
        known = found->get_property(part, &found->parts[part]) == 0;
    }
    return known;
}

/* The two halves of cuBLAS share private structures, which change from release to release. */
static ranksplit_error check_halves_of_cublas(void *handle, ranksplit_message *message) {
    release front = {0};
    release back = {0};
    if (!ask_release(handle, "cublasGetProperty", &front) ||
        !ask_release(handle, "cublasLtGetProperty", &back) ||
        memcmp(front.parts, back.parts, sizeof front.parts) == 0) {
        return RANKSPLIT_OK;
    }
    rs_path front_file;
    rs_path back_file;
    (void)rs_path_of_code((uintptr_t)front.get_property, &front_file);
    (void)rs_path_of_code((uintptr_t)back.get_property, &back_file);
    return UNAVAILABLE("cuBLAS %d.%d.%d does not fit cuBLASLt %d.%d.%d, so remove one installation "
                       "or take it out of LD_LIBRARY_PATH (%s and %s)",
                       front.parts[0], front.parts[1], front.parts[2], back.parts[0], back.parts[1],
                       back.parts[2], front_file.text, back_file.text);
}

ranksplit_error rs_check_cuda_libraries(void *handle, ranksplit_message *message) {
    RS_TRY(check_bindings(handle, message));
    return check_halves_of_cublas(handle, message);
}
