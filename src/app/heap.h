#pragma once

namespace thermosl {

/// Makes this process keep the memory that it frees, and take new memory in huge pages: the first
/// touch of a page costs more than a sweep over it. Call it before PetscInitialize.
void tune_heap();

}  // namespace thermosl
