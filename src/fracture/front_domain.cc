#include "fracture/front_domain.h"

#include <numbers>
#include <numeric>
#include <unordered_map>

#include "fracture/loading.h"
#include "model/properties.h"

namespace thermosl {

FrontDomain::FrontDomain(const CrackFront& of, const Level& level, bool shares_cells)
    : front(of),
      in_cell(level.space, level.loop->rule, -1, level.loop->rule),
      curve_(of.curve),
      space_(level.space) {
  for (int side = 0; side < 6; ++side) {
    for (const Quadrature& rule : {level.loop->rule, crowded_rule()})
      on_faces_.emplace_back(space_, rule, side, level.loop->rule);
  }
  for (auto* sizes : {&unloaded.cell_length, &unloaded.cell_width, &unloaded.largest_cell})
    sizes->resize(front.edges.size());
  Partition own{.index = std::vector(space_.local(), -1)};
  choose_cells(own);
  measure_growth(own);
  share_out(own, shares_cells);
}

void FrontDomain::choose_cells(Partition& own) {
  const ReferencePoint centre(space_, Part().middle(3), 1);
  const auto& boxes = space_.forest->cells();
  auto tree = front.tube.begin();
  for (int cell = 0; cell < space_.cells(); ++cell) {
    while (tree != front.tube.end() && tree->first < boxes[cell].tree) ++tree;
    if (tree == front.tube.end() || tree->first != boxes[cell].tree) continue;
    bool inside = false;
    for (const int node : std::span(space_.nodes(cell), space_.slots)) {
      if (own.index[node] < 0) {
        own.index[node] = static_cast<int>(own.nodes.size());
        own.nodes.push_back(place_node(node, tree->second));
      }
      inside |= own.nodes[own.index[node]].has_value();
    }
    if (inside) own.places.push_back(add_cell(cell, tree->second, centre));
  }
}

std::optional<NodalForce> FrontDomain::place_node(int node, const TubeTree& tree) const {
  const Vector3 x = space_.position(node);
  const FrontPlace place = curve_.place_of(x, tree.edges);
  const double radius = interpolated(front.radius, place);
  // Beyond an end the tube goes on for a while, to meet a surface that slants.
  const Station& end = curve_.stations[place.segment + (place.fraction > 1)];
  const double beyond = place.fraction < 0 || place.fraction > 1 ? dot(x - end.x, end.axes[2]) : 0,
               distance = std::hypot(length(place.offset), beyond / 3) / radius;
  if (!(distance < 1)) return {};
  return NodalForce{place.s, domain_weights(distance), place.axes[0]};
}

TubePlace FrontDomain::add_cell(int cell, const TubeTree& tree, const ReferencePoint& centre) {
  const Cell& box = space_.forest->cells()[cell];
  const TreeMap& map = space_.forest->mesh().maps[box.tree];
  const FrontPlace middle = curve_.place_of(map(box.in_tree(centre.place)), tree.edges);
  const double angle =
      tree.angle + std::remainder(std::atan2(middle.offset[1], middle.offset[0]) - tree.angle,
                                  2 * std::numbers::pi);
  const bool near = length(middle.offset) < 0.7 * box.fraction() * map.diameter();
  const MappedPoint point({space_, cell, space_.coordinates().data(), 3}, centre, 3);
  own_cells.push_back({cell, point.inverse, point.volume});

  const int edge = middle.segment / FrontCurve::per_edge;
  // Splines that are finer than the cells further out would show those cells' error.
  if (length(middle.offset) < 0.6 * interpolated(front.radius, middle)) {
    double& longest = unloaded.cell_length[edge];
    for (const Vector3& tangent : map.tangents(box.in_tree(centre.place)))
      longest = std::max(longest, box.fraction() * std::abs(dot(tangent, middle.axes[2])) / 2);
  }
  double& largest = unloaded.largest_cell[edge];
  largest = std::max(largest, longest_edge(space_.forest->mesh(), box));
  return {box, space_.hanging(cell), middle.segment, angle, near};
}

/// Along the cells' own edges, with the motion as the cells interpolate it.
void FrontDomain::measure_growth(const Partition& own) {
  const Quadrature rule = gauss(space_.degree + 2);
  const int count = static_cast<int>(front.edges.size());
  for (int e = 0; e < count; ++e) {
    const FrontEdge& edge = front.edges[e];
    const double width = std::reduce(edge.widths.begin(), edge.widths.end()) /
                         static_cast<double>(edge.widths.size());
    space_.forest->for_cells_at({&edge.part, 1}, [&](int cell, const Part&) {
      const CellField coordinates(space_, cell, space_.coordinates().data(), 3);
      unloaded.cell_width[e] =
          std::max(unloaded.cell_width[e], space_.forest->cells()[cell].fraction() * width);
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const ReferencePoint point(space_, edge.reference(rule.points[q]));
        const Matrix3 tangents = coordinates.slopes(point);
        const FrontPlace place = curve_.place_of(coordinates.value(point), std::span(&e, 1));
        const Vector3 step = (edge.reversed ? -1 : 1) * tangents[edge.along()],
                      area = rule.weights[q] * cross(place.axes[1], step);
        const auto weights = slot_weights(space_, cell, point);
        for (int slot = 0; slot < space_.slots; ++slot) {
          const int index = own.index[space_.nodes(cell)[slot]];
          if (index < 0 || !own.nodes[index] || std::abs(weights[slot]) < 1e-14) continue;
          const NodalForce& node = *own.nodes[index];
          unloaded.growth.push_back({node.s, place.s, weights[slot] * dot(node.ahead, area)});
        }
        unloaded.cell_length[e] = std::max(unloaded.cell_length[e], length(step));
      }
    });
  }
  for (auto* sizes : {&unloaded.cell_length, &unloaded.cell_width, &unloaded.largest_cell})
    MPI_Allreduce(MPI_IN_PLACE, sizes->data(), count, MPI_DOUBLE, MPI_MAX, space_.comm());
}

/// In the order of the mesh, each rank gets an equal run of the tube's cells.
void FrontDomain::share_out(const Partition& own, bool shares_cells) {
  const MPI_Comm comm = space_.comm();
  const int rank = rank_of(comm), ranks = size_of(comm);
  const auto offsets = offsets_of(comm, std::ssize(own_cells));
  std::vector<int> counts(ranks);
  std::vector<std::size_t> staying, leaving;
  for (std::size_t i = 0; i < own_cells.size(); ++i) {
    const auto number = offsets[rank] + static_cast<std::int64_t>(i);
    const auto to = shares_cells ? number * ranks / offsets.back() : rank;
    (to == rank ? staying : leaving).push_back(i);
    counts[to] += to != rank;
  }
  shipment.emplace(comm, std::move(counts));

  struct Slot {
    std::int64_t node;  ///< its global number, or -1 outside the tube
    NodalForce force;
  };
  const std::vector<OwnCell> in_order = std::exchange(own_cells, {});
  const auto list = [&](const std::vector<std::size_t>& chosen) {
    std::pair<std::vector<TubePlace>, std::vector<Slot>> lists;
    for (const std::size_t i : chosen) {
      own_cells.push_back(in_order[i]);
      lists.first.push_back(own.places[i]);
      for (const int node : std::span(space_.nodes(in_order[i].index), space_.slots)) {
        const auto& force = own.nodes[own.index[node]];
        lists.second.push_back(force ? Slot{space_.global(node), *force} : Slot{-1, {}});
      }
    }
    return lists;
  };
  std::unordered_map<std::int64_t, int> index_of;
  const auto take = [&](const std::vector<TubePlace>& places, const std::vector<Slot>& slots) {
    auto slot = slots.begin();
    for (const TubePlace& place : places) {
      TubeCell& cell = cells.emplace_back(TubeCell{place, &front.tube.at(place.box.tree)});
      for (int k = 0; k < space_.slots; ++k, ++slot) {
        const int next = slot->node < 0 ? -1 : static_cast<int>(unloaded.nodes.size());
        const auto [entry, is_new] = index_of.try_emplace(slot->node, next);
        if (is_new && next >= 0) unloaded.nodes.push_back(slot->force);
        cell.nodes.push_back(entry->second);
      }
    }
  };
  std::apply(take, list(staying));
  kept = staying.size();
  const auto [places, slots] = list(leaving);
  const std::vector<TubePlace> arrived = shipment->send(places);
  take(arrived, shipment->send(slots, space_.slots));
}

FrontPlaces FrontDomain::places_of(const TubeCell& cell, const in_lanes::Vector& x) const {
  const std::complex<double> branch = std::polar(1.0, cell.angle / 2);
  FrontPlaces places;
  for (int l = 0; l < PointGroups::lanes; ++l) {
    const FrontPlace place = curve_.place_of(x.at(l), cell.segment);
    const FrontCurve::Turning turning = curve_.turning_at(place);
    const std::complex<double> root = std::sqrt(std::complex(place.offset[0], place.offset[1]));
    places.segment[l] = place.segment;
    lane(places.fraction, l) = std::clamp(place.fraction, 0.0, 1.0);
    places.axes.set(l, place.axes);
    places.root[l] = root.real() * branch.real() + root.imag() * branch.imag() < 0 ? -root : root;
    places.turning_of_axes.set(l, turning.axes);
    for (int d = 0; d < 2; ++d) lane(places.turning_of_offset[d], l) = turning.offset[d];
    lane(places.s_gradient, l) = turning.s_gradient;
  }
  return places;
}

}  // namespace thermosl
