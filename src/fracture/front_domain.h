// The cells and nodes that the integrals around a front cover. They lie on few of the ranks, so
// they are shared out among all. None of it depends on the solution, and a transient run keeps it.
#pragma once

#include "base/shipment.h"
#include "fracture/front_opening.h"
#include "fracture/point_groups.h"

namespace thermosl {

/// The FrontPlace of each point of a group, with its FrontCurve::Turning.
struct FrontPlaces {
  std::array<int, PointGroups::lanes> segment;
  in_lanes::Real fraction;  ///< from 0 to 1
  in_lanes::Matrix axes;
  std::array<std::complex<double>, PointGroups::lanes> root;  ///< for NearTipFields
  in_lanes::Matrix turning_of_axes;
  std::array<in_lanes::Real, 2> turning_of_offset;
  in_lanes::Real s_gradient;
};

/// A cell of the tube, in this rank's partition of the mesh.
struct OwnCell {
  int index;
  /// At its middle, as in MappedPoint.
  Matrix3 inverse;
  double volume;
};

/// Where a cell lies around the front.
struct TubePlace {
  Cell box;
  int hanging;   ///< see Space
  int segment;   ///< of the front, nearest to its middle
  double angle;  ///< of its middle, as in TubeTree
  bool near;     ///< it touches the front, or nearly so
};

/// A cell that this rank integrates over.
struct TubeCell : TubePlace {
  const TubeTree* tree;
  /// For each slot, its node's index in FrontForces::nodes. It is negative outside the tube.
  std::vector<int> nodes;
  /// Empty, or for its groups of points in the order in which they are integrated.
  std::vector<FrontPlaces> places;
};

class FrontDomain {
 public:
  /// Collective.
  FrontDomain(const CrackFront& of, const Level& level, bool shares_cells);

  /// For the points of a cell at these positions.
  [[nodiscard]] FrontPlaces places_of(const TubeCell& cell, const in_lanes::Vector& x) const;
  [[nodiscard]] const PointGroups& on_face(int side, bool crowded) const {
    return on_faces_[2 * side + crowded];
  }

  const CrackFront& front;
  const PointGroups in_cell;
  /// The first `kept` of them stay here. The rest are the records of the `shipment`.
  std::vector<OwnCell> own_cells;
  std::size_t kept = 0;
  std::optional<Shipment> shipment;
  /// Those that stay, and then those that arrive.
  std::vector<TubeCell> cells;
  std::optional<OpeningGauge> gauge;  ///< made when it is first needed
  FrontForces unloaded;               ///< with no forces and no energy

 private:
  /// What is known of this rank's partition while the domain is made.
  struct Partition {
    std::vector<std::optional<NodalForce>> nodes;  ///< empty outside the tube
    std::vector<int> index;                        ///< of each local node among those, or -1
    std::vector<TubePlace> places;                 ///< of `own_cells`
  };
  void choose_cells(Partition& own);
  [[nodiscard]] std::optional<NodalForce> place_node(int node, const TubeTree& tree) const;
  [[nodiscard]] TubePlace add_cell(int cell, const TubeTree& tree, const ReferencePoint& centre);
  void measure_growth(const Partition& own);
  void share_out(const Partition& own, bool shares_cells);

  const FrontCurve& curve_;
  const Space& space_;
  std::vector<PointGroups> on_faces_;
};

/// Collective. With `keeps_places`, the domain's cells keep theirs for the next call.
FrontForces forces_on(FrontDomain& domain, const Surroundings& surroundings,
                      const Solution& solution, const FrontFields& fields, bool keeps_places);

}  // namespace thermosl
