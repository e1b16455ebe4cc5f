#include "fem/dilatation.h"

#include "fem/geometry.h"

namespace thermosl {

DilatationProjection::DilatationProjection(const CellLoop<double>& loop) : loop_(loop) {
  using Real = Lanes<double>;
  const int degree = loop.space.degree;
  for (int n = 0; n < power(degree, loop.space.dim); ++n) {
    const auto powers = digits(n, degree);
    if (powers[0] + powers[1] + powers[2] >= degree) continue;
    ++count_;
    for (int q = 0; q < loop.points; ++q) {
      double value = 1;
      for (int d = 0; d < loop.space.dim; ++d)
        value *= std::pow(2 * loop.rule.points[digits(q, loop.order)[d]] - 1, powers[d]);
      basis_.push_back(value);
    }
  }
  const int n = count_;
  work_.resize(n + 2 * loop.points);
  inverses_ = PointTable<double>(loop.space.seating.count(), 1, n * n);
  Array<Real> m(n * n);
  for (int batch = 0; batch < loop.batches; ++batch) {
    for (int k = 0; k < n * n; ++k) {
      m[k] = 0.0;
      for (int q = 0; q < loop.points; ++q)
        m[k] +=
            basis_[k / n * loop.points + q] * basis_[k % n * loop.points + q] * volume(batch, q);
    }
    // Gauss and Jordan, in place. The matrix is positive, so it needs no pivots.
    for (int p = 0; p < n; ++p) {
      const Real pivot = 1.0 / std::exchange(m[p * n + p], Real(1.0));
      for (int j = 0; j < n; ++j) m[p * n + j] *= pivot;
      for (int i = 0; i < n; ++i) {
        if (i == p) continue;
        const Real factor = std::exchange(m[i * n + p], Real(0.0));
        for (int j = 0; j < n; ++j) m[i * n + j] -= factor * m[p * n + j];
      }
    }
    inverses_.append(m.data(), false);
  }
}

Lanes<double> DilatationProjection::volume(int batch, int q) const {
  return loop_.weights()[q] * loop_.geometry_of(batch)[q][loop_.space.dim * loop_.space.dim];
}

void DilatationProjection::project(int batch, Lanes<double>* values) const {
  const int points = loop_.points;
  Lanes<double>* moments = work_.data();
  std::fill_n(moments, count_, Lanes<double>(0.0));
  for (int q = 0; q < points; ++q) {
    const auto weighted = volume(batch, q) * std::exchange(values[q], Lanes<double>(0.0));
    for (int k = 0; k < count_; ++k) moments[k] += basis_[k * points + q] * weighted;
  }
  const Lanes<double>* inverse = inverses_[batch][0];
  for (int k = 0; k < count_; ++k) {
    Lanes<double> coefficient(0.0);
    for (int j = 0; j < count_; ++j) coefficient += inverse[k * count_ + j] * moments[j];
    for (int q = 0; q < points; ++q) values[q] += basis_[k * points + q] * coefficient;
  }
}

/// The gradient gains a multiple of I: in the plane without zz, which a plane body keeps.
template <int Dim>
void DilatationProjection::change(int batch, BatchField<double>& u, bool transposed) const {
  using Real = Lanes<double>;
  const int points = loop_.points;
  const bool hoop = loop_.axisymmetric;
  Real *traces = &work_[count_], *projected = traces + points;
  // What the trace takes of each reference derivative and the value, or what I adds to them.
  const auto weights = [&](int q, bool of_trace) {
    const Real* geometry = loop_.geometry_of(batch)[q];
    std::array<Real, Dim * Dim> gradients;
    std::array<Real, Dim * Dim + 1> all;
    std::copy_n(geometry, Dim * Dim, gradients.data());
    if (!of_trace) invert<Dim>(gradients, all.data());
    for (int k = 0; k < Dim * Dim && of_trace; ++k) all[k] = gradients[k % Dim * Dim + k / Dim];
    all.back() = !hoop      ? Real(0.0)
                 : of_trace ? geometry[Dim * Dim + 1]
                            : 1.0 / geometry[Dim * Dim + 1];
    return all;
  };
  for (int q = 0; q < points; ++q) {
    const auto take = weights(q, !transposed);
    Real sum = hoop ? take.back() * u.values[q] : Real(0.0);
    for (int k = 0; k < Dim * Dim; ++k) sum += take[k] * u.gradients[k * points + q];
    traces[q] = projected[q] = transposed ? sum / volume(batch, q) : sum;
  }
  project(batch, projected);
  for (int q = 0; q < points; ++q) {
    const auto give = weights(q, transposed);
    Real amount = (projected[q] - traces[q]) * (1.0 / (Dim + hoop));
    if (transposed) amount *= volume(batch, q);
    if (hoop) u.values[q] += amount * give.back();
    for (int k = 0; k < Dim * Dim; ++k) u.gradients[k * points + q] += amount * give[k];
  }
}

void DilatationProjection::forward(int batch, BatchField<double>& u) const {
  with_dimension(loop_.space.dim, [&](auto dim) { change<dim>(batch, u, false); });
}

void DilatationProjection::transposed(int batch, BatchField<double>& u) const {
  with_dimension(loop_.space.dim, [&](auto dim) { change<dim>(batch, u, true); });
}

}  // namespace thermosl
