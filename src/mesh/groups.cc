// Binding the groups of a mesh file to the parts of trees.
#include <algorithm>
#include <map>

#include "base/error.h"
#include "mesh/connect.h"

namespace thermosl {
namespace {

/// An option can only tell groups apart by name. So a group without one gives up its number if
/// that is another's name, or the number of a boundary of higher dimension that has none either.
void name_shared_numbers(CoarseMesh& mesh) {
  const auto unnamed = [](const Group& group) {
    return group.name == std::to_string(group.number);
  };
  std::map<std::pair<std::string, bool>, const Group*> keeper;
  for (const Group& group : mesh.groups) {
    const Group*& best = keeper[{group.name, group.dim == mesh.dim}];
    if (!best || std::pair(!unnamed(group), group.dim) > std::pair(!unnamed(*best), best->dim))
      best = &group;
  }
  for (Group& group : mesh.groups) {
    const Group* other = keeper[{group.name, group.dim == mesh.dim}];
    if (other == &group || !unnamed(group)) continue;
    group.name = numbered_name(group.dim, group.number);
    mesh.notes.push_back(text("Two groups go by \"%s\". In options it means %s; call the other %s.",
                              other->name, numbered_name(other->dim, other->number), group.name));
  }
}

/// Says why each group with a `loose` marker cannot be used.
void explain_strays(CoarseMesh& mesh, const Elements& elements,
                    const std::map<int, const Element*>& loose, const std::string& source) {
  std::vector<char> used(mesh.vertex_count);
  for (const int vertex : mesh.corners) used[vertex] = 1;
  std::vector<char> inner = used, embedded(mesh.groups.size());
  for (const auto& [face, neighbour] : mesh.facets()) {
    for (const int vertex : mesh.vertices(face)) {
      if (neighbour < 0 && vertex >= 0) inner[vertex] = 0;
    }
  }
  for (const auto& marker : elements.markers) {
    for (const int vertex : marker.vertices) {
      for (const int group : marker.groups) embedded[group] |= inner[vertex];
    }
  }
  for (const auto& [index, marker] : loose) {
    Group& group = mesh.groups[index];
    const int vertex = *std::min_element(marker->vertices.begin(), marker->vertices.end(),
                                         [&](int a, int b) { return used[a] < used[b]; });
    const std::string start = text("%s: near %s, the group \"%s\"", source,
                                   position_text(elements.vertices[vertex]), group.name);
    if (embedded[index] && group.dim == mesh.dim - 1) {
      group.stray =
          start + " leaves the cells, though it follows them elsewhere. " + mouth_advice(mesh.dim);
    } else {
      group.stray = start + " is no part of any cell. In Gmsh, embed it, as in: " +
                    std::array{"Point", "Curve", "Surface"}.at(group.dim) +
                    (mesh.dim == 2 ? "{5} In Surface{1};" : "{5} In Volume{1};");
    }
  }
}

}  // namespace

std::string mouth_advice(int dim) {
  return dim == 2 ? "A crack's mouth must be a vertex of the outline: split the outline's curve at "
                    "that point, or join the crack to the body by BooleanFragments."
                  : "A crack's mouth must be a curve of the outer surface: split the surface along "
                    "it, or join the crack to the body by BooleanFragments.";
}

void attach_groups(CoarseMesh& mesh, const Elements& elements, const std::string& source) {
  mesh.groups = elements.groups;
  std::vector<std::size_t> sizes(mesh.groups.size());
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    for (const int group : elements.cells.groups(tree)) ++sizes[group];
  }
  for (std::size_t group = 0; group < sizes.size(); ++group)
    mesh.groups[group].parts.reserve(sizes[group]);
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    for (const int group : elements.cells.groups(tree)) mesh.groups[group].parts.push_back({tree});
  }
  std::map<int, const Element*> loose;
  for (int dim = 0; dim < mesh.dim; ++dim) {
    std::map<VertexSet, std::vector<Part>> parts_at;
    std::vector<char> marked(mesh.vertex_count);
    for (const auto& marker : elements.markers) {
      if (marker.dim != dim) continue;
      parts_at[vertex_set(marker.vertices)];
      for (const int vertex : marker.vertices) marked[vertex] = 1;
    }
    for (int tree = 0; tree < mesh.trees() && !parts_at.empty(); ++tree) {
      if (!mesh.has_any(tree, marked)) continue;
      for (const auto& part : mesh.parts(tree, dim)) {
        const auto found = parts_at.find(mesh.vertices(part));
        if (found != parts_at.end()) found->second.push_back(part);
      }
    }
    for (const auto& marker : elements.markers) {
      if (marker.dim != dim) continue;
      const auto& parts = parts_at[vertex_set(marker.vertices)];
      for (const int index : marker.groups) {
        Group& group = mesh.groups[index];
        group.parts.insert(group.parts.end(), parts.begin(), parts.end());
        if (parts.empty()) loose.emplace(index, &marker);
      }
    }
  }
  for (const Group& group : mesh.groups) {
    if (group.name == left_faces_group && group.dim == mesh.dim - 1) mesh.left_faces = group.parts;
  }
  name_shared_numbers(mesh);
  if (!loose.empty()) explain_strays(mesh, elements, loose, source);
}

void drop_repeats(CoarseMesh& mesh) {
  for (auto& group : mesh.groups) {
    if (group.dim == mesh.dim) continue;
    std::map<VertexSet, Part> seen;
    for (const auto& part : group.parts) {
      const auto [first, is_new] = seen.emplace(mesh.vertices(part), part);
      group.inside |= !is_new && first->second.tree != part.tree && group.dim == mesh.dim - 1;
    }
    group.parts.clear();
    for (const auto& entry : seen) group.parts.push_back(entry.second);
    std::sort(group.parts.begin(), group.parts.end());
  }
}

}  // namespace thermosl
