#include "app/heap.h"

#include <malloc.h>
#include <petscsys.h>

#include <cstdlib>

#include "base/array.h"
#include "petsc/check.h"

namespace thermosl {
namespace {

PetscErrorCode allocate(std::size_t bytes, PetscBool clear, int, const char*, const char*,
                        void** result) {
  *result = bytes ? try_allocate_aligned(bytes) : nullptr;
  if (bytes && !*result) return PETSC_ERR_MEM;
  // PETSc never uses some of its work vectors.
  if (bytes && clear) clear_lazily(*result, bytes);
  return static_cast<PetscErrorCode>(0);
}

PetscErrorCode release(void* memory, int, const char*, const char*) {
  free_aligned(memory);
  return static_cast<PetscErrorCode>(0);
}

PetscErrorCode resize(std::size_t bytes, int, const char*, const char*, void** memory) {
  void* moved = std::realloc(*memory, bytes);
  if (bytes && !moved) return PETSC_ERR_MEM;
  *memory = moved;
  return static_cast<PetscErrorCode>(0);
}

}  // namespace

void tune_heap([[maybe_unused]] bool for_petsc) {
#if defined(__GLIBC__) && PETSC_MEMALIGN <= 16  // realloc keeps no wider alignment
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 64 << 20);
  if (for_petsc) check(PetscMallocSet(allocate, release, resize));
#endif
}

}  // namespace thermosl
