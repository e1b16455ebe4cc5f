// Springs between places on the boundary, or from one to the ground. The nodes of one spring may
// belong to any ranks.
#pragma once

#include "fem/space.h"

namespace thermosl {

/// Each spring is kept by one rank. Its stretch is a weighted sum of its nodes' displacements along
/// its direction. Vectors hold owned unknowns, and what takes one is collective.
class Springs {
 public:
  struct Spring {
    Vector3 direction;
    std::vector<std::pair<std::int64_t, double>> terms;  ///< global nodes, with their weights
  };
  /// Collective. `apart` says that some join nodes which share no cell.
  /// A scalar field has a `field_width` of one, and its direction is x.
  Springs(const Space& on, std::vector<Spring> springs, bool apart, int field_width);

  const Space& space;
  const std::vector<Spring> all;
  const bool joins_cells;
  const int components;
  std::vector<double> stiffness;  ///< of each; zero at first

  template <class T>
  [[nodiscard]] std::vector<double> stretches(const T* u) const;
  /// The transpose: adds these tensions' forces to a vector.
  template <class T>
  void pull(const std::vector<double>& tensions, T* forces) const {
    spread(forces, components, [&](std::size_t s, double weight, int c) {
      return tensions[s] * weight * all[s].direction[c];
    });
  }
  template <class T>
  void add(T factor, const T* u, T* forces) const {
    auto tensions = stretches(u);
    for (std::size_t s = 0; s < all.size(); ++s) tensions[s] *= factor * stiffness[s];
    pull(tensions, forces);
  }
  /// Adds amount(spring, weight, component) to the `width` numbers of each term's node.
  template <class T, class Amount>
  void spread(T* owned, int width, const Amount& amount) const {
    std::vector<T> ghosts(ghosts_.size() * width);
    for_terms(owned, ghosts.data(), width, [&](std::size_t s, double weight, T* entry) {
      for (int c = 0; c < width; ++c) entry[c] += static_cast<T>(amount(s, weight, c));
    });
    halo_.start_collect(ghosts.data(), width);
    halo_.finish_collect(owned, width);
  }
  /// Calls visit(spring, weight, entry) with the displacement of each term's node.
  template <class T, class Visit>
  void gather(const T* u, const Visit& visit) const {
    std::vector<T> ghosts(ghosts_.size() * components);
    halo_.start_fill(u, ghosts.data(), components);
    halo_.finish();
    for_terms<const T>(u, ghosts.data(), components, visit);
  }

 private:
  template <class T, class Visit>
  void for_terms(T* owned, T* ghosts, std::size_t width, const Visit& visit) const {
    const int* node = nodes_.data();
    for (std::size_t s = 0; s < all.size(); ++s) {
      for (const auto& term : all[s].terms) {
        visit(s, term.second, *node >= 0 ? owned + *node * width : ghosts + ~*node * width);
        ++node;
      }
    }
  }

  std::vector<std::int64_t> ghosts_;
  std::vector<int> nodes_;  ///< of each term: an owned one, or the complement of a ghost's index
  Halo halo_;
};

template <class T>
std::vector<double> Springs::stretches(const T* u) const {
  std::vector<double> result(all.size());
  gather(u, [&](std::size_t s, double weight, const T* entry) {
    for (int c = 0; c < components; ++c) result[s] += weight * all[s].direction[c] * entry[c];
  });
  return result;
}

}  // namespace thermosl
