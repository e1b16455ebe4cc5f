// Held displacements and temperatures on one space. A width of one means the temperature.
#pragma once

#include "fem/space.h"
#include "model/model.h"

namespace thermosl {

/// Collective. The local unknowns that are held, ascending.
std::vector<int> held_unknowns(const Model& model, const Space& space, int width);

/// All of it is collective.
class Supports {
 public:
  /// Where conditions that meet give different values, their mean is held, with a warning.
  Supports(const Model& model, const Space& space, int width, Warnings* warnings);

  [[nodiscard]] std::vector<int> unknowns() const;
  void impose(Field& field) const;
  [[nodiscard]] double mean_value() const;
  /// For each named support, the sum of the residual over the unknowns that it holds.
  [[nodiscard]] std::map<std::string, Vector3> reactions(const double* residual) const;

 private:
  struct Held {
    double value = 0;
    std::vector<const Boundary*> by;
  };
  const Model& model_;
  const Space& space_;
  int width_;
  std::map<int, Held> held_;
};

}  // namespace thermosl
