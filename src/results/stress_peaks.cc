// The peaks of the stress, without a nodal stress for the whole mesh. Each measure is convex, so
// that of the mean at a node is at most that of one of its cells. Only the nodes where some cell's
// own value beats a known mean need be averaged.
#include <numeric>

#include "mechanics/point_values.h"
#include "results/cell_polynomial.h"
#include "results/extremes.h"

namespace thermosl {
namespace {

constexpr int measures = 3;
using Stress = std::array<double, 6>;

double measure(int which, const Stress& stress) {
  if (which == 0) return von_mises(stress.data());
  const Vector3 principal = principal_stresses(stress.data());
  return which == 1 ? principal[0] : -principal[2];
}

/// Whether a principal measure is below a limit, by the pivots of their difference. That is far
/// quicker to tell than the measure.
bool stays_below(int which, const Stress& stress, double limit) {
  if (which == 0) return false;
  const double sign = which == 1 ? -1 : 1, xy = sign * stress[3], xz = sign * stress[4];
  const double first = limit + sign * stress[0],
               second = limit + sign * stress[1] - xy / first * xy,
               yz = sign * stress[5] - xy / first * xz;
  return first > 0 && second > 0 &&
         limit + sign * stress[2] - xz / first * xz - yz / second * yz > 0;
}

/// The stresses of some cells of one material and region at one node.
struct Share {
  std::int64_t node;
  int material, region;
  double count;
  Stress sum;
};

/// Collective. Moves each share, with its node's global number, to the rank that owns the node.
std::vector<Share> sent_to_owners(const Space& space, std::vector<Share> shares) {
  const auto& offsets = space.offsets();
  const int ranks = size_of(space.comm());
  std::sort(shares.begin(), shares.end(), [](auto& a, auto& b) { return a.node < b.node; });
  std::vector<int> sent(ranks), received(ranks), from(ranks), to(ranks);
  for (const Share& share : shares)
    ++sent[std::upper_bound(offsets.begin(), offsets.end(), share.node) - offsets.begin() - 1];
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, space.comm());
  std::exclusive_scan(sent.begin(), sent.end(), from.begin(), 0);
  std::exclusive_scan(received.begin(), received.end(), to.begin(), 0);
  std::vector<Share> arrived(to.back() + received.back());
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(Share), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Alltoallv(shares.data(), sent.data(), from.data(), type, arrived.data(), received.data(),
                to.data(), type, space.comm());
  MPI_Type_free(&type);
  return arrived;
}

template <int Dim>
class StressPeaks {
 public:
  StressPeaks(const Solution& solution, const EvenField& positions, double close)
      : solution_(solution),
        space_(solution.level.space),
        loop_(*solution.level.loop),
        positions_(positions),
        polynomial_(loop_),
        blends_(space_),
        marked_(space_.local()),
        order_{tied_share * global_max(space_.comm(), bound_batches()), close} {}

  std::array<Peak, measures> find() {
    std::array<double, measures> tops{};
    for (int m = 0; m < measures; ++m) tops[m] = global_max(space_.comm(), mark_best_guess(m));
    auto known = peaks_of_marked();
    for (int m = 0; m < measures; ++m) {
      // At a singular place, the mean may be so far below a cell's own value that most nodes beat
      // it.
      for (double bar = tops[m] / 2; bar > known[m].value && bar > tops[m] / 20; bar /= 2) {
        mark_above(m, {bar, known[m].x});
        known = peaks_of_marked();
      }
    }
    for (int m = 0; m < measures; ++m) mark_above(m, known[m]);
    return peaks_of_marked();
  }

 private:
  static constexpr int size = tensor_size(Dim);
  using Real = Lanes<double>;

  const auto* at_slots(int batch) {
    total_stress<Dim>(*solution_.mechanics, batch, polynomial_.at_gauss_point(0));
    return polynomial_.at_slots();
  }
  static Stress in_lane(const std::array<Real, size>& stresses, int l) {
    Stress stress{};
    for (int k = 0; k < size; ++k) stress[k] = lane(stresses[k], l);
    return stress;
  }

  /// No principal stress is further from the mean than 2/3 of von Mises'. Returns the stress's
  /// size.
  double bound_batches() {
    double most = 0;
    bounds_.resize(loop_.batches);
    for (int batch = 0; batch < loop_.batches; ++batch) {
      const auto* stresses = at_slots(batch);
      Real square(0.0), high(-std::numeric_limits<double>::infinity()), low = -high;
      for (int slot = 0; slot < space_.slots; ++slot) {
        auto deviator = Symmetric<Dim, Real>::load(stresses[slot].data());
        const Real mean = (1.0 / 3) * trace(deviator);
        for (int i = 0; i < 3; ++i) deviator[i] -= mean;
        square = xsimd::max(square, contract(deviator, deviator));
        high = xsimd::max(high, mean), low = xsimd::min(low, mean);
      }
      const double mises = std::sqrt(1.5 * largest(square));
      auto& bound = bounds_[batch];
      bound = {mises, largest(high) + 2 * mises / 3, largest<double>(-low) + 2 * mises / 3};
      most = std::max({most, bound[1], bound[2]});
    }
    return most;
  }

  /// Calls visit(peak, node) where a cell's own value beats the rival, which `visit` may change.
  template <class Visit>
  void for_own_values(int m, int batch, const Peak& rival, const Visit& visit) {
    if (bounds_[batch][m] < rival.value - order_.tie) return;
    const bool only_ties = bounds_[batch][m] <= rival.value + order_.tie;
    const auto* stresses = at_slots(batch);
    for (int l = 0; l < loop_.filled(batch); ++l) {
      for (int slot = 0, cell = loop_.cell(batch, l); slot < space_.slots; ++slot) {
        const int node = blends_.node(cell, slot);
        if (node < 0 || (only_ties && !order_.before(positions_[node], rival.x))) continue;
        const Stress stress = in_lane(stresses[slot], l);
        if (stays_below(m, stress, rival.value - 2 * order_.tie)) continue;
        const Peak own{measure(m, stress), positions_[node]};
        if (order_.beats(own, rival)) visit(own, node);
      }
    }
  }

  void mark_above(int m, const Peak& rival) {
    for (int batch = 0; batch < loop_.batches; ++batch)
      for_own_values(m, batch, rival, [&](const Peak&, int node) {
        newly_marked_ |= !std::exchange(marked_[node], 1);
      });
  }

  /// Returns the largest of the cells' own values.
  double mark_best_guess(int m) {
    Peak best;
    if (bounds_.empty()) return best.value;
    int best_node = -1;
    const auto keep = [&](const Peak& own, int node) { best = own, best_node = node; };
    const auto likeliest = std::max_element(bounds_.begin(), bounds_.end(),
                                            [&](auto& a, auto& b) { return a[m] < b[m]; });
    for_own_values(m, static_cast<int>(likeliest - bounds_.begin()), best, keep);
    for (int batch = 0; batch < loop_.batches; ++batch) for_own_values(m, batch, best, keep);
    if (best_node >= 0) marked_[best_node] = 1;
    return best.value;
  }

  std::vector<Share> shares_of_marked() {
    const Model& model = solution_.model;
    std::vector<Share> shares;
    const char* marked = marked_.data();
    for (int cell = 0; cell < space_.cells(); ++cell) {
      char any = 0;
      for (const int node : std::span(space_.nodes(cell), space_.slots))
        any = static_cast<char>(any | marked[node]);
      if (!any) continue;
      const int seat = space_.seating.seat(cell), tree = space_.forest->cells()[cell].tree;
      const auto* stresses = at_slots(seat / loop_.lanes);
      for (int slot = 0; slot < space_.slots; ++slot) {
        const int node = blends_.node(cell, slot);
        if (node < 0 || !marked[node]) continue;
        shares.push_back({space_.global(node), model.material_of[tree], model.region_of[tree], 1,
                          in_lane(stresses[slot], seat % loop_.lanes)});
      }
    }
    return shares;
  }

  /// Collective. Where regions of one material meet, the lowest-numbered counts.
  std::array<Peak, measures> peaks_of_marked() {
    if (!global_max(space_.comm(), static_cast<int>(std::exchange(newly_marked_, false))))
      return peaks_;
    space_.halo().share(marked_.data(), 1, [](char a, char b) { return std::max(a, b); });
    std::map<std::pair<std::int64_t, int>, Share> means;
    for (const Share& share : sent_to_owners(space_, shares_of_marked())) {
      const auto [entry, is_new] = means.try_emplace({share.node, share.material}, share);
      Share& mean = entry->second;
      if (!is_new && share.region == mean.region) {
        mean.count += share.count;
        for (int k = 0; k < size; ++k) mean.sum[k] += share.sum[k];
      }
      if (share.region < mean.region) mean = share;
    }
    const std::int64_t first = space_.offsets()[rank_of(space_.comm())];
    for (int m = 0; m < measures; ++m) {
      const auto each = [&](const auto& visit) {
        for (const auto& entry : means)
          visit(measure(m, entry.second.sum) / entry.second.count, entry.second.node - first);
      };
      double highest = Peak().value;
      each([&](double value, std::size_t) { highest = std::max(highest, value); });
      peaks_[m] = order_.first(space_.comm(), global_max(space_.comm(), highest), positions_, each);
    }
    return peaks_;
  }

  const Solution& solution_;
  const Space& space_;
  const CellLoop<double>& loop_;
  const EvenField& positions_;
  CellPolynomial<Dim, size> polynomial_;
  HangingBlends blends_;
  std::vector<std::array<double, measures>> bounds_;  ///< for each batch
  std::vector<char> marked_;
  bool newly_marked_ = true;
  std::array<Peak, measures> peaks_;  ///< of the nodes marked before those
  PeakOrder order_;
};

}  // namespace

std::array<Peak, 3> stress_peaks(const Solution& solution, const EvenField& positions,
                                 double close) {
  return with_dimension(solution.model.dim, [&](auto dim) {
    return StressPeaks<dim>(solution, positions, close).find();
  });
}

}  // namespace thermosl
