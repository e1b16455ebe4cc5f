// The damage d on one level: its bounds, and the energy of its cracks.
#pragma once

#include "damage/crack_energy.h"

namespace thermosl {

/// All of it is collective, and throws InputError for a wrong value of a formula.
class PhaseField {
 public:
  PhaseField(const Model& model, const CellLoop<double>& loop, const Field& temperature);

  /// That of -initial_damage, with the held values.
  [[nodiscard]] Field initial() const;
  /// Gives the damage its held values. From now on it may not fall below what it then is.
  void never_below(Field& damage);
  /// Takes the toughness of the present time and this temperature.
  void evaluate(const Field& temperature);

  [[nodiscard]] const CrackEnergy& energy() const { return *energy_; }
  const CrackEnergy area;
  Field lower, upper;  ///< at the local nodes

 private:
  const Model& model_;
  const CellLoop<double>& loop_;
  std::unique_ptr<CrackEnergy> energy_;
  std::map<int, double> held_;
};

}  // namespace thermosl
