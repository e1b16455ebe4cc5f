#include "solvers/step_basis.h"

#include <cstring>
#include <numeric>

namespace thermosl {
namespace {

using Real = Lanes<double>;

/// Calls visit(i, real) with a SIMD value for the entries from each i on, and then with a double
/// for each that is left. All vectors pass by side by side, which gets the most from the memory.
[[gnu::always_inline]] inline void for_entries(std::size_t size, const auto& visit) {
  std::size_t i = 0;
  for (; i + Real::size <= size; i += Real::size) visit(i, Real(0.0));
  for (; i < size; ++i) visit(i, 0.0);
}

template <class Number>
Number entries_at(const double* entry) {
  if constexpr (std::is_same_v<Number, Real>) {
    return Real::load_unaligned(entry);
  } else {
    return *entry;
  }
}

/// Overwrites each of `sums` with a combination of the vectors, among which they may be.
void combine(const std::vector<Field>& vectors, std::span<const std::vector<double>> factors,
             std::span<double* const> sums, std::size_t size) {
  for_entries(size, [&]<class Number>(std::size_t i, Number zero) {
    std::array<Number, StepBasis::most_vectors> entries;
    for (std::size_t k = 0; k < vectors.size(); ++k)
      entries[k] = entries_at<Number>(&vectors[k][i]);
    for (std::size_t j = 0; j < sums.size(); ++j) {
      Number sum = zero;
      for (std::size_t k = 0; k < vectors.size(); ++k) sum += factors[j][k] * entries[k];
      std::memcpy(sums[j] + i, &sum, sizeof(sum));
    }
  });
}

double inner_product_of(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Adds to orthonormal `directions` what a vector has beyond them, unless that is only rounding.
void extend(std::vector<std::vector<double>>& directions, std::vector<double> vector) {
  constexpr double rounding = 1e-14;
  const double whole = std::sqrt(inner_product_of(vector, vector));
  for (int pass = 0; pass < 2; ++pass) {
    for (const auto& direction : directions) {
      const double along = inner_product_of(direction, vector);
      for (std::size_t k = 0; k < vector.size(); ++k) vector[k] -= along * direction[k];
    }
  }
  const double left = std::sqrt(inner_product_of(vector, vector));
  if (!(left > rounding * whole)) return;
  for (double& entry : vector) entry /= left;
  directions.push_back(std::move(vector));
}

}  // namespace

std::array<StepBasis::Coefficients, 2> StepBasis::products(std::size_t count, const double* first,
                                                           const double* second) const {
  std::array<std::array<Real, 2>, most_vectors> in_lanes;
  in_lanes.fill({Real(0.0), Real(0.0)});
  Coefficients sums(2 * count);
  for_entries(op_.size(), [&]<class Number>(std::size_t i, Number) {
    const std::array others{entries_at<Number>(first + i), entries_at<Number>(second + i)};
    for (std::size_t k = 0; k < count; ++k) {
      const auto entries = entries_at<Number>(&vectors_[k][i]);
      for (std::size_t j = 0; j < 2; ++j) {
        if constexpr (std::is_same_v<Number, Real>) {
          in_lanes[k][j] += entries * others[j];
        } else {
          sums[j * count + k] += entries * others[j];
        }
      }
    }
  });
  for (std::size_t n = 0; n < sums.size(); ++n) sums[n] += sum_of(in_lanes[n % count][n / count]);
  sum_each(op_.loop->space.comm(), sums);
  const auto middle = sums.begin() + static_cast<std::ptrdiff_t>(count);
  return {Coefficients(sums.begin(), middle), Coefficients(middle, sums.end())};
}

StepBasis::Coefficients StepBasis::solve_lower(Coefficients values) const {
  for (std::size_t k = 0; k < factor_.size(); ++k) {
    for (std::size_t j = 0; j < k; ++j) values[k] -= factor_[k][j] * values[j];
    values[k] /= factor_[k][k];
  }
  return values;
}

StepBasis::Coefficients StepBasis::solve_upper(Coefficients values) const {
  for (std::size_t k = factor_.size(); k-- > 0;) {
    values[k] /= factor_[k][k];
    for (std::size_t j = 0; j < k; ++j) values[j] -= factor_[k][j] * values[k];
  }
  return values;
}

StepBasis::Coefficients StepBasis::factorise(const double* right_side) {
  // A vector is dropped if less than this fraction of its energy is new.
  constexpr double least_new = 1e-8;
  if (factor_.size() == vectors_.size())
    return products(vectors_.size(), right_side, right_side)[0];
  Field image(op_.size());
  Coefficients with_right_side;
  while (factor_.size() < vectors_.size()) {
    const std::size_t k = factor_.size();
    op_.multiply(vectors_[k].data(), image.data());
    auto [row, others] = products(k + 1, image.data(), right_side);
    with_right_side = std::move(others);
    const double energy = row.back();
    row.pop_back();
    row = solve_lower(std::move(row));
    if (const double left = energy - inner_product_of(row, row); left > least_new * energy) {
      row.push_back(std::sqrt(left));
      factor_.push_back(std::move(row));
      continue;
    }
    vectors_.erase(vectors_.begin() + static_cast<std::ptrdiff_t>(k));
    for (Coefficients& step : steps_) step.erase(step.begin() + static_cast<std::ptrdiff_t>(k));
    with_right_side.pop_back();
  }
  return with_right_side;
}

void StepBasis::compress(Coefficients& guess) {
  // The guess stands for the step that is about to be taken.
  std::vector<Coefficients> directions;
  extend(directions, guess);
  for (Coefficients& step : steps_) {
    for (std::size_t j = 0; j < step.size(); ++j) {
      step[j] *= factor_[j][j];
      for (std::size_t k = j + 1; k < step.size(); ++k) step[j] += factor_[k][j] * step[k];
    }
    extend(directions, step);
  }
  const auto in_directions = [&](const Coefficients& vector) {
    Coefficients components;
    for (const Coefficients& each : directions)
      components.push_back(inner_product_of(each, vector));
    return components;
  };
  guess = in_directions(guess);
  for (Coefficients& step : steps_) step = in_directions(step);

  for (Coefficients& direction : directions) direction = solve_upper(direction);
  std::vector<double*> sums;
  for (std::size_t k = 0; k < directions.size(); ++k) sums.push_back(vectors_[k].data());
  combine(vectors_, directions, sums, op_.size());
  vectors_.resize(directions.size());
  factor_.clear();
  for (std::size_t k = 0; k < vectors_.size(); ++k) factor_.emplace_back(k + 1).back() = 1;
}

void StepBasis::project(const double* right_side, double* guess) {
  Coefficients components = solve_lower(factorise(right_side));
  if (vectors_.size() >= most_vectors) compress(components);
  projected_ = solve_upper(std::move(components));
  combine(vectors_, {&projected_, 1}, {&guess, 1}, op_.size());
}

void StepBasis::add(Field correction) {
  if (vectors_.size() == most_vectors) return;  // only a projection makes room
  Coefficients step = std::exchange(projected_, {});
  step.resize(vectors_.size());
  step.push_back(-1);  // its sign does not matter to the span
  vectors_.push_back(std::move(correction));
  for (Coefficients& earlier : steps_) earlier.push_back(0);
  steps_.insert(steps_.begin(), std::move(step));
  if (steps_.size() > kept_steps) steps_.pop_back();
}

}  // namespace thermosl
