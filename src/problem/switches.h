// Where a formula changes its course: the parts of it whose values decide that.
#pragma once

#include <vector>

#include "problem/expression.h"

namespace thermosl {

struct Switch {
  enum Kind {
    corner,        ///< the formula has a kink or a jump where this crosses a level
    whole_number,  ///< the same, at each whole number
    quarter_turn,  ///< a sine has its zeros and crests where this is a whole number
    centre         ///< a smooth pulse may lie where this is zero
  };
  Kind kind;
  Expression value;
  std::vector<double> levels{0};  ///< ascending
};

/// Those that depend on the time, and not on theta. One that holds another comes after it.
std::vector<Switch> switches_of(const Expression& formula, const std::shared_ptr<Scope>& scope);

}  // namespace thermosl
