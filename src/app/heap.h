#pragma once

namespace thermosl {

/// Makes this process keep the memory that it frees, and take new memory in huge pages: the first
/// touch of a page costs more than a sweep over it. Call it before PetscInitialize.
/// `for_petsc` also replaces PETSc's allocator, which then cannot trace its memory.
void tune_heap(bool for_petsc);

}  // namespace thermosl
