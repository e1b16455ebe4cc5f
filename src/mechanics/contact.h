// Contact of a crack's faces without friction, by an augmented Lagrangian.
//
// Where the faces touch, they press with p - k g, for the gap g. After each Newton step that
// becomes the new p; a point that would pull lets go, and one that overlaps touches. At the
// solution g or p is zero at every point, so the stiffness k decides only how soon that comes.
#pragma once

#include <functional>

#include "model/contact_points.h"

namespace thermosl {

/// All of it but `pressure_at` is collective.
class Contact {
 public:
  Contact(const Model& model, const Space& space);

  /// k over the stiffness of the cell beside it. Multigrid's smoother bears little, and a
  /// factorisation more, which then needs fewer steps.
  static constexpr double for_multigrid = 4, for_factorisation = 300;
  double firmness = for_multigrid;
  /// The modulus in a local cell.
  using Modulus = std::function<double(int cell)>;

  void start_from(const Contact& coarser);
  /// Sets k anew. Call it before the first step.
  void stiffen(const Modulus& modulus);
  void add_forces(const double* u, double* residual) const;
  /// Returns whether any point has touched or let go.
  bool take_step(const double* u, const double* du);
  /// At a place on either face, in its tree's coordinates. It is 0 on any other face.
  [[nodiscard]] double pressure_at(const Part& face, const Vector3& in_tree) const {
    return points_.value_at(all_pressures_, face, in_tree);
  }
  [[nodiscard]] std::shared_ptr<const Springs> springs() const { return points_.springs; }
  /// For a level of multigrid. They follow the contact at each `update_levels`.
  std::shared_ptr<const Springs> springs_on(const Space& space);
  void update_levels();

 private:
  void update(ContactPoints& level) const;

  const Model& model_;
  ContactPoints points_;
  std::vector<double> pressures_, moduli_;  ///< at the local points
  std::vector<char> touches_;
  std::vector<double> all_pressures_, all_moduli_;  ///< gathered; a modulus is 0 where it is open
  std::vector<std::shared_ptr<ContactPoints>> levels_;
};

}  // namespace thermosl
