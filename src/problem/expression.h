// A number or a formula in x, y and z.
#pragma once

#include <memory>
#include <string>

#include "base/vector3.h"

namespace thermosl {

class Expression {
 public:
  /// One that was not given. Its value is zero.
  Expression() = default;
  /// `origin` says where it was typed. Throws InputError if it does not parse.
  Expression(const std::string& typed, std::string origin);

  explicit operator bool() const { return !origin_.empty(); }
  [[nodiscard]] bool constant() const { return !parser_; }
  [[nodiscard]] bool zero() const { return constant() && value_ == 0; }
  [[nodiscard]] const std::string& origin() const { return origin_; }
  /// The same for all spellings of one number, and for all spacings of one formula.
  [[nodiscard]] const std::string& canonical() const { return canonical_; }

  /// Throws InputError where the value is not finite, so call it inside `agree`.
  double operator()(const Vector3& x) const { return parser_ ? evaluate(x) : value_; }
  /// By differences of fourth order, which stay within a hundredth of `cell_size` from x.
  [[nodiscard]] Vector3 gradient(const Vector3& x, int dim, double cell_size) const;

 private:
  struct Parser;
  [[nodiscard]] double evaluate(const Vector3& x) const;

  std::shared_ptr<Parser> parser_;
  double value_ = 0;
  std::string origin_, canonical_;
};

/// Whether a formula may hold this lower-case word: a variable, pi or a function.
bool is_formula_word(const std::string& word);

/// Advice to append to a message if the text holds what may be a decimal comma.
std::string decimal_comma_advice(const std::string& typed);

/// Lower case, with 2d-2 as 2e-2 and x**2 as x^2.
std::string plain_formula(const std::string& typed);

}  // namespace thermosl
