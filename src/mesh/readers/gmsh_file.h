// Gmsh's MSH files, of versions 1, 2, 4.0 and 4.1, ASCII or binary, whole or partitioned.
//
// DMPlex's reader is not used: it lacks the 8- and 20-node cells, keeps one group of an entity's
// several, and makes two cells of one that a version 2.2 file lists under two groups.
#pragma once

#include <string_view>

#include "mesh/elements.h"

namespace thermosl {

/// Whether the bytes begin as such a file does.
bool is_gmsh(std::string_view bytes);

/// Throws InputError for a file that is damaged or holds what cannot be used.
Elements gmsh_elements(std::string bytes, const std::string& file);

}  // namespace thermosl
