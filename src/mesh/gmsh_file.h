// The syntax of Gmsh's MSH files.
//
// DMPlex's reader is not used: it lacks the 8- and 20-node cells, keeps one group of an entity's
// several, and makes two cells of one that a version 2.2 file lists under two groups.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "base/vector3.h"

namespace thermosl {

struct GmshType {
  int dim, vertices, nodes;
  [[nodiscard]] bool simplex() const { return dim >= 2 && vertices == dim + 1; }
};

struct GmshElement {
  GmshType type;
  std::vector<std::int64_t> nodes;
  std::vector<int> physical;
};

struct GmshFile {
  std::unordered_map<std::int64_t, Vector3> nodes;
  std::vector<GmshElement> elements;
  std::map<std::pair<int, int>, std::string> names;  ///< by dimension and number
};

/// Throws InputError for a file that is damaged or holds what cannot be used.
GmshFile parse_gmsh(const std::string& bytes, const std::string& file);

}  // namespace thermosl
