#include "fem/space.h"

#include "petsc/log.h"

namespace thermosl {

Space::Space(const std::shared_ptr<const Forest>& on, int polynomial_degree)
    : Space(on, polynomial_degree, number_nodes(*on, polynomial_degree), {}) {
  place_nodes();
}

Space::Space(std::shared_ptr<const Forest> on, int polynomial_degree, Numbering numbering,
             Field coordinates)
    : forest(std::move(on)),
      dim(forest->dim()),
      degree(polynomial_degree),
      slots(power(degree + 1, dim)),
      node_places(lobatto_points(degree)),
      seating(*forest, degree),
      numbering_(std::move(numbering)),
      coordinates_(std::move(coordinates)) {
  offsets_ = offsets_of(comm(), owned());
  first_global_ = offsets_[rank_of(comm())];
  halo_ = Halo(comm(), offsets_, numbering_.ghosts);
  for (int half = 0; half < 2; ++half) {
    auto places = node_places;
    for (double& place : places) place = (place + half) / 2;
    to_child_[half] = lagrange(node_places, places);
    for (int i = 0; i <= degree; ++i) {
      for (int j = 0; j <= degree; ++j)
        to_drawn_child_[half].push_back(std::max(1 - std::abs((i + half * degree) / 2.0 - j), 0.0));
    }
  }
}

void Space::place_nodes() {
  const Event event("Geometry");
  coordinates_.resize(local() * dim);
  std::vector<char> placed(local());
  std::vector<Vector3> usual;
  for (int slot = 0; slot < slots; ++slot) {
    const auto index = digits(slot, degree + 1);
    usual.emplace_back(node_places[index[0]], node_places[index[1]],
                       dim == 3 ? node_places[index[2]] : 0);
  }
  for (int c = 0; c < cells(); ++c) {
    const Cell& cell = forest->cells()[c];
    const TreeMap& map = forest->mesh().maps[cell.tree];
    const bool at_given = cell.level == 0 && degree == 2 && map.order() == 2 && !map.affine();
    for (int slot = 0; slot < slots; ++slot) {
      const std::size_t node = nodes(c)[slot];
      if (std::exchange(placed[node], 1)) continue;
      const Vector3 x = at_given
                            ? map.given(slot)
                            : map(cell.in_tree(hanging(c) ? slot_place(c, slot) : usual[slot]));
      for (int d = 0; d < dim; ++d) coordinates_[node * dim + d] = x[d];
    }
  }
  halo_.fill(coordinates_.data(), dim);
}

bool Space::line_hangs(int hanging, const std::array<int, 3>& slot, int d) const {
  bool on_edge = dim == 3 && (hanging >> (2 * dim + d) & 1);
  for (int e = 0; e < dim; ++e) {
    if (e == d) continue;
    const bool on_side = slot[e] == (hanging >> e & 1) * degree;
    if (on_side && (hanging >> (dim + e) & 1)) return true;
    on_edge &= on_side;
  }
  return on_edge;
}

bool Space::slot_hangs(int cell, int slot) const {
  for (int d = 0; d < dim && hanging(cell); ++d) {
    if (line_hangs(hanging(cell), digits(slot, degree + 1), d)) return true;
  }
  return false;
}

Vector3 Space::slot_place(int cell, int slot) const {
  const auto index = digits(slot, degree + 1);
  const bool hangs = slot_hangs(cell, slot);
  Vector3 place;
  for (int d = 0; d < dim; ++d) {
    place[d] = node_places[index[d]];
    if (hangs) place[d] = 2 * place[d] - (hanging(cell) >> d & 1);
  }
  return place;
}

template <class T>
void Space::constrain(int hanging, T* values, int stride, Way way) const {
  const int n = degree + 1;
  std::array<double, 8> line{};
  for (int d = 0; d < dim; ++d) {
    const double* weights =
        (way == Way::drawn_transposed ? to_drawn_child_ : to_child_)[hanging >> d & 1].data();
    const int e = (d + 1) % dim, f = dim == 3 ? (d + 2) % 3 : 2, step = power(n, d) * stride;
    std::array<int, 3> slot{};
    for (slot[f] = 0; slot[f] < (dim == 3 ? n : 1); ++slot[f]) {
      for (slot[e] = 0; slot[e] < n; ++slot[e]) {
        if (!line_hangs(hanging, slot, d)) continue;
        T* first = values + (slot[0] + n * (slot[1] + n * slot[2])) * stride;
        for (int i = 0; i < n; ++i) line[i] = first[i * step];
        for (int i = 0; i < n; ++i) {
          double sum = 0;
          for (int j = 0; j < n; ++j) {
            const double weight = weights[way == Way::forward ? i * n + j : j * n + i];
            sum += (way == Way::squared_transposed ? weight * weight : weight) * line[j];
          }
          first[i * step] = static_cast<T>(sum);
        }
      }
    }
  }
}

std::vector<std::pair<int, int>> Space::halvings(int hanging) const {
  std::vector<std::pair<int, int>> pairs;
  for (int d = 0; d < dim && hanging; ++d) {
    for (int slot = 0; slot < slots; ++slot) {
      if ((slot >> d & 1) == (hanging >> d & 1) && line_hangs(hanging, digits(slot, 2), d))
        pairs.emplace_back(slot, slot ^ 1 << d);
    }
  }
  return pairs;
}

template void Space::constrain(int, float*, int, Way) const;
template void Space::constrain(int, double*, int, Way) const;

void Space::cell_values(int cell, const double* field, int width, double* values) const {
  for (int slot = 0; slot < slots; ++slot) {
    std::copy_n(field + std::size_t{1} * nodes(cell)[slot] * width, width, values + slot * width);
  }
  for (int c = 0; c < width && hanging(cell); ++c) {
    constrain(hanging(cell), values + c, width, Way::forward);
  }
}

std::vector<int> Space::nodes_in(std::span<const Part> parts) const {
  std::vector<char> inside(local());
  forest->for_cells_at(parts, [&](int c, const Part& part) {
    for (int slot = 0; slot < slots; ++slot) {
      bool in_part = true;
      for (int d = 0; d < dim; ++d) {
        const int side = part.at[d] == forest->cells()[c].at[d] ? 0 : degree;
        in_part &= !part.fixes(d) || digits(slot, degree + 1)[d] == side;
      }
      if (in_part) inside[nodes(c)[slot]] = 1;
    }
  });
  halo_.share(inside.data(), 1, [](char a, char b) { return std::max(a, b); });
  std::vector<int> result;
  for (auto at = inside.begin(); (at = std::find(at, inside.end(), 1)) != inside.end(); ++at) {
    result.push_back(static_cast<int>(at - inside.begin()));
  }
  return result;
}

}  // namespace thermosl
