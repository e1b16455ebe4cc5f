#include "solvers/smoother.h"

#include <limits>

namespace thermosl {
namespace {

/// The smoother damps the eigenvalues of D^-1 A up to the estimate times this.
constexpr double safety = 1.12;
/// A polynomial of high degree magnifies what lies beyond that, so it needs a surer estimate.
int lanczos_steps(int degree) { return degree <= 6 ? 8 : 2 * degree; }

/// The largest eigenvalue of a symmetric tridiagonal matrix, by bisection on Sturm's sequence.
double largest_of(const std::vector<double>& diagonal, const std::vector<double>& beside_squared) {
  double low = 0, high = 0;
  for (const double entry : diagonal) high += entry;
  for (int halving = 0; halving < 30; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < diagonal.size() && pivot > 0; ++i) {
      pivot = middle - diagonal[i] - beside_squared[i] / pivot;
    }
    (pivot > 0 ? high : low) = middle;
  }
  return high;
}

/// The sum of term(i), in parts that the compiler can add side by side.
template <class Term>
double sum_over(MPI_Comm comm, std::size_t count, const Term& term) {
  constexpr std::size_t parts = 16;
  std::array<double, parts> sums{};
  std::size_t i = 0;
  for (; i + parts <= count; i += parts) {
    for (std::size_t k = 0; k < parts; ++k) sums[k] += term(i + k);
  }
  double total = 0;
  for (; i < count; ++i) total += term(i);
  for (const double sum : sums) total += sum;
  return global_sum(comm, total);
}

}  // namespace

Smoother::Smoother(Operator<float> linear, int polynomial_degree, bool by_clusters)
    : op(std::move(linear)),
      degree(polynomial_degree),
      x(op.size()),
      r(op.size()),
      step(op.size()),
      scaled_(by_clusters ? op.size() : 0) {
  if (by_clusters) clusters_.emplace(op);
}

template <class Work>
void Smoother::precondition(const Work& work) {
  op.slide(r.data());
  const auto by_diagonal = [inverse = inverse_diagonal_.data(), residual = r.data()](
                               std::size_t i) { return inverse[i] * residual[i]; };
  if (!clusters_) return work(by_diagonal);
  for (std::size_t i = 0; i < scaled_.size(); ++i) scaled_[i] = by_diagonal(i);
  clusters_->solve(r.data(), scaled_.data());
  op.zero_constrained(scaled_.data());
  work([scaled = scaled_.data()](std::size_t i) { return scaled[i]; });
}

void Smoother::update(double known_eigenvalue) {
  inverse_diagonal_ = op.diagonal();
  for (float& entry : inverse_diagonal_) entry = 1 / entry;
  for (const std::size_t unknown : op.constrained) {
    if (unknown < op.size()) inverse_diagonal_[unknown] = 0;
  }
  if (clusters_) clusters_->update();
  largest_eigenvalue = known_eigenvalue > 0 ? known_eigenvalue : estimate_eigenvalue();
}

/// Lanczos, by way of the coefficients of CG on a random right side.
double Smoother::estimate_eigenvalue() {
  const MPI_Comm comm = op.loop->space.comm();
  const std::size_t size = op.size();
  const float* inverse = inverse_diagonal_.data();
  float *residual = r.data(), *direction = step.data(), *image = x.data();
  auto seed = static_cast<std::uint32_t>(op.loop->space.offsets()[rank_of(comm)] * op.width);
  for (std::size_t i = 0; i < size; ++i) {
    std::uint32_t bits = (seed + static_cast<std::uint32_t>(i)) * 2654435761U;
    bits = (bits ^ (bits >> 15)) * 2246822519U;
    const float noise = static_cast<float>(static_cast<int>(bits >> 8)) / (1 << 23) - 1;
    residual[i] = noise / std::sqrt(inverse[i] > 0 ? inverse[i] : 1);
    direction[i] = 0;
  }
  std::vector<double> diagonal, beside_squared;
  double size_before = 1, curvature_before = 0, first_size = 0;
  for (int k = 0; k < lanczos_steps(degree); ++k) {
    double size_now = 0;
    float keep = 0;
    precondition([&](const auto& scaled) {
      size_now = sum_over(comm, size, [&](auto i) { return residual[i] * scaled(i); });
      keep = static_cast<float>(k == 0 ? 0 : size_now / size_before);
      for (std::size_t i = 0; i < size; ++i) {
        direction[i] = scaled(i) + keep * direction[i];
        image[i] = 0;
      }
    });
    if (k == 0) first_size = size_now;
    if (!(size_now > 1e-10 * first_size)) break;
    op.add(1, direction, image);
    const double curvature =
        sum_over(comm, size, [&](auto i) { return direction[i] * image[i]; }) / size_now;
    const auto length = static_cast<float>(1 / curvature);
    for (std::size_t i = 0; i < size; ++i) residual[i] -= length * image[i];
    diagonal.push_back(curvature + keep * curvature_before);
    beside_squared.push_back(keep * curvature_before * curvature_before);
    size_before = size_now;
    curvature_before = curvature;
  }
  return diagonal.empty() ? 1 : largest_of(diagonal, beside_squared);
}

/// Unless it starts from zero, the solution so far is x plus `step`.
void Smoother::smooth(bool from_zero) {
  // The coarser level of a bilinear one leaves it the least to do. A higher degree reaches lower.
  const double lowest_fraction =
      std::min(op.loop->space.slots == 4 ? 0.28 : 0.12, 1.125 / (degree * degree));
  const double high = safety * largest_eigenvalue, low = lowest_fraction * largest_eigenvalue;
  const double centre = (high + low) / 2, radius = (high - low) / 2;
  const std::size_t size = op.size();
  float *solution = x.data(), *d = step.data();
  const auto first = static_cast<float>(1 / centre);
  precondition([&](const auto& scaled) {
    if (from_zero) {
      for (std::size_t i = 0; i < size; ++i) d[i] = first * scaled(i);
    } else {
      for (std::size_t i = 0; i < size; ++i) {
        const float next = first * scaled(i);
        solution[i] += d[i] + next;
        d[i] = next;
      }
    }
  });
  if (from_zero && degree == 1) x = step;
  double rho = radius / centre;
  for (int k = 1; k < degree; ++k) {
    op.add(-1, step.data(), r.data());
    const double next = 1 / (2 * centre / radius - rho);
    const auto keep = static_cast<float>(next * rho), gain = static_cast<float>(2 * next / radius);
    precondition([&](const auto& scaled) {
      // The first step from zero is not in the solution yet.
      const float* so_far = from_zero && k == 1 ? d : solution;
#pragma GCC ivdep
      for (std::size_t i = 0; i < size; ++i) {
        const float next_step = keep * d[i] + gain * scaled(i);
        solution[i] = so_far[i] + next_step;
        d[i] = next_step;
      }
    });
    rho = next;
  }
}

void Smoother::smooth_from_zero() {
  smooth(true);
  update_residual();
}

void Smoother::update_residual() {
  op.add(-1, step.data(), r.data());
  op.zero_constrained(r.data());
}

void Smoother::correct_and_smooth() {
  op.zero_constrained(step.data());
  op.add(-1, step.data(), r.data());
  smooth(false);
}

}  // namespace thermosl
