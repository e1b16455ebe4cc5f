#include "solvers/pins.h"

namespace thermosl {

Pins::Pins(const Operator<float>& finest, const Cycle& cycle)
    : comm_(finest.loop->space.comm()), size_(finest.size()), owned_(of(finest)) {
  const auto offsets = offsets_of(comm_, std::ssize(owned_));
  first_ = offsets[rank_of(comm_)], count_ = offsets.back();
  for (std::int64_t pin = 0; pin < count_; ++pin) {
    Array<float> motion(size_, 0);
    if (pin >= first_ && pin < first_ + std::ssize(owned_)) motion[owned_[pin - first_]] = 1;
    cycle(motion);
    hold(motion.data(), 1, motion.data());
    const double own = at_pins(motion.data())[pin];
    for (float& entry : motion) entry = static_cast<float>(entry / own);
    for (Array<float>& earlier : motions_) {
      const auto share = static_cast<float>(at_pins(earlier.data())[pin]);
      for (std::size_t i = 0; i < size_; ++i) earlier[i] -= share * motion[i];
    }
    motions_.push_back(std::move(motion));
  }
}

std::vector<double> Pins::at_pins(const float* vector) const {
  std::vector<double> values(count_);
  for (std::size_t k = 0; k < owned_.size(); ++k) values[first_ + k] = vector[owned_[k]];
  sum_each(comm_, values);
  return values;
}

template <class T>
void Pins::hold(const float* free, double factor, T* solution) const {
  const std::vector<double> moved = at_pins(free);
  constexpr std::size_t piece = 512;  // which stays in the nearest cache
  std::array<float, piece> sum;
  for (std::size_t start = 0; start < size_; start += piece) {
    const std::size_t count = std::min(piece, size_ - start);
    std::copy_n(free + start, count, sum.data());
    for (std::size_t pin = 0; pin < motions_.size(); ++pin) {
      const float *motion = motions_[pin].data() + start, share = static_cast<float>(moved[pin]);
      for (std::size_t i = 0; i < count; ++i) sum[i] -= share * motion[i];
    }
    for (std::size_t i = 0; i < count; ++i) solution[start + i] = static_cast<T>(factor * sum[i]);
  }
}

template void Pins::hold(const float*, double, double*) const;

}  // namespace thermosl
