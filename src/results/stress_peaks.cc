// The peaks of the stress, without a nodal stress for the whole mesh. Each measure is convex, so
// that of the mean at a node is at most that of one of its cells. Only the nodes where some cell's
// own value beats a known mean need be averaged.
#include "base/shipment.h"
#include "results/cell_polynomial.h"
#include "results/extremes.h"
#include "results/stress_measures.h"

namespace thermosl {
namespace {

/// The stresses of some cells of one material and region at one node.
struct Contribution {
  std::int64_t node;
  int material, region;
  double count;
  Stress sum;
};

/// Collective. Moves each contribution, with its node's global number, to the rank that owns the
/// node.
std::vector<Contribution> sent_to_owners(const Space& space,
                                         std::vector<Contribution> contributions) {
  const auto& offsets = space.offsets();
  if (size_of(space.comm()) == 1) return contributions;
  std::ranges::sort(contributions, {}, &Contribution::node);
  std::vector<int> counts(size_of(space.comm()));
  for (const Contribution& contribution : contributions)
    ++counts[std::ranges::upper_bound(offsets, contribution.node) - offsets.begin() - 1];
  return Shipment(space.comm(), std::move(counts)).send(contributions);
}

template <int Width>
class StressPeaks {
 public:
  StressPeaks(const Solution& solution, const EvenField& positions, double close)
      : solution_(solution),
        space_(solution.level.space),
        loop_(*solution.level.loop),
        positions_(positions),
        polynomial_(loop_),
        blends_(space_),
        marks_(space_.local(), unmarked),
        order_{tied_fraction * global_max(space_.comm(), bound_blocks()), close} {}

  std::array<Peak, measures> find() {
    for (int m = 0; m < measures; ++m) mark_best_guess(m);
    auto known = peaks_of_marked();
    std::array<std::vector<const Block*>, measures> rivals;
    std::size_t most = 0;
    for (int m = 0; m < measures; ++m) {
      for (const Block& block : blocks_) {
        if (block.bounds[m] >= known[m].value - order_.tie) rivals[m].push_back(&block);
      }
      std::ranges::stable_sort(rivals[m], std::greater(),
                               [&](const Block* block) { return block->bounds[m]; });
      most = std::max(most, rivals[m].size());
    }
    most = global_max(space_.comm(), static_cast<int>(most));
    // At a singular place, the mean may be so far below a cell's own value that most nodes beat it.
    // So the likeliest blocks come first, and raise the bar for the others.
    for (std::size_t first = 0, end = 4; first < most; first = std::exchange(end, 8 * end)) {
      for (int m = 0; m < measures; ++m) {
        for (std::size_t k = first; k < std::min(end, rivals[m].size()); ++k)
          for_own_values(m, *rivals[m][k], known[m], [&](const Peak&, int node) { mark(node); });
      }
      known = peaks_of_marked();
    }
    return known;
  }

 private:
  static constexpr int Dim = tensor_dim(Width), size = tensor_size(Dim);
  using Real = Lanes<double>;

  /// Some batches, which are passed by together.
  struct Block {
    int first, end;
    std::array<double, measures> bounds;
    int least_node, last_node;
    mutable std::optional<double> least_x;
  };
  static constexpr int batches_in_block = 16;
  enum Mark : char { unmarked, marked, averaged };

  const std::array<Real, size>* at_slots(int batch) {
    if (std::exchange(last_batch_, batch) == batch) return at_slots_;
    total_stress<Dim>(*solution_.mechanics, batch, loop_.points, polynomial_.at_gauss_point(0));
    return at_slots_ = polynomial_.at_slots();
  }
  static Stress in_lane(const std::array<Real, size>& stresses, int l) {
    Stress stress{};
    for (int k = 0; k < size; ++k) stress[k] = lane(stresses[k], l);
    return stress;
  }

  [[gnu::always_inline]] void add_batch(int batch, StressBounds<Dim>& bounds) {
    if (Dim == 3 || loop_.order != 2) return bounds.add(at_slots(batch), space_.slots);
    std::array<typename CellPolynomial<space_dim(Width), size>::Numbers, 4> stresses;
    total_stress<Dim>(*solution_.mechanics, batch, 4, stresses[0].data());
    CellPolynomial<space_dim(Width), size>::to_corners(stresses);
    bounds.add(stresses.data(), 4);
  }

  [[nodiscard]] std::pair<int, int> cells_of(const Block& block) const {
    return {loop_.cell(block.first, 0), loop_.cell(block.end - 1, loop_.lanes - 1) + 1};
  }
  [[nodiscard]] std::span<const std::int32_t> nodes_of(const Block& block) const {
    const auto [first, end] = cells_of(block);
    return {space_.nodes(first), std::size_t{1} * (end - first) * space_.slots};
  }
  [[nodiscard]] double least_x(const Block& block) const {
    if (block.least_x) return *block.least_x;
    double least = std::numeric_limits<double>::infinity();
    for (const int node : nodes_of(block)) least = std::min(least, positions_[node][0]);
    return block.least_x.emplace(least);
  }

  /// Returns the stress's size.
  [[gnu::flatten]] double bound_blocks() {
    double most = 0;
    for (int first = 0; first < loop_.batches; first += batches_in_block) {
      Block block{first, std::min(first + batches_in_block, loop_.batches)};
      StressBounds<Dim> all;
      for (int batch = first; batch < block.end; ++batch) add_batch(batch, all);
      block.bounds = {largest(all[0]), largest(all[1]), largest(all[2])};
      most = std::max({most, block.bounds[1], block.bounds[2]});
      std::int32_t low = std::numeric_limits<std::int32_t>::max(), high = 0;
      for (const std::int32_t node : nodes_of(block)) {
        low = std::min(low, node);
        high = std::max(high, node);
      }
      block.least_node = low;
      block.last_node = high;
      blocks_.push_back(block);
    }
    return most;
  }

  /// Calls visit(peak, node) where a cell's own value beats the rival, which `visit` may change.
  template <class Visit>
  void for_own_values(int m, const Block& block, const Peak& rival, const Visit& visit) {
    if (block.bounds[m] < rival.value - order_.tie ||
        (block.bounds[m] <= rival.value + order_.tie && least_x(block) > rival.x[0] + order_.close))
      return;
    for (int batch = block.first; batch < block.end; ++batch) {
      const auto* stresses = at_slots(batch);
      StressBounds<Dim> of_batch;
      of_batch.add(stresses, space_.slots);
      const Real bounds = of_batch[m];
      for (int l = 0; l < loop_.filled(batch); ++l) {
        if (lane(bounds, l) < rival.value - order_.tie) continue;
        const bool only_ties = lane(bounds, l) <= rival.value + order_.tie;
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
  }

  void mark(int node) {
    if (marks_[node] == unmarked) {
      marks_[node] = marked;
      newly_marked_ = true;
    }
  }

  void mark_best_guess(int m) {
    if (blocks_.empty()) return;
    Peak best;
    int best_node = -1;
    for_own_values(
        m,
        *std::ranges::max_element(blocks_, {}, [&](const Block& block) { return block.bounds[m]; }),
        best, [&](const Peak& own, int node) { best = own, best_node = node; });
    if (best_node >= 0) mark(best_node);
  }

  void add_contributions(int cell, std::vector<Contribution>& contributions) {
    const Model& model = solution_.model;
    const std::span nodes(space_.nodes(cell), space_.slots);
    char any = 0;
    for (const int node : nodes) any = static_cast<char>(any | marks_[node]);
    if (!(any & marked)) return;
    const int seat = space_.seating.seat(cell), tree = space_.forest->cells()[cell].tree;
    const auto* stresses = at_slots(seat / loop_.lanes);
    for (int slot = 0; slot < space_.slots; ++slot) {
      const int node = blends_.node(cell, slot);
      if (node < 0 || marks_[node] != marked) continue;
      contributions.push_back({space_.global(node), model.material_of[tree], model.region_of[tree],
                               1, in_lane(stresses[slot], seat % loop_.lanes)});
    }
  }

  std::vector<Contribution> contributions_of_marked() {
    std::vector<int> nodes;
    for (const char *first = marks_.data(), *end = first + marks_.size(), *at = first;
         at < end && (at = static_cast<const char*>(std::memchr(at, marked, end - at))); ++at)
      nodes.push_back(static_cast<int>(at - first));
    std::vector<Contribution> contributions;

    for (const Block& block : blocks_) {
      const auto next = std::ranges::lower_bound(nodes, block.least_node);
      if (next == nodes.end() || *next > block.last_node) continue;
      for (auto [cell, end] = cells_of(block); cell < end; ++cell)
        add_contributions(cell, contributions);
    }
    for (const int node : nodes) marks_[node] = averaged;
    return contributions;
  }

  /// Collective. Where regions of one material meet, the lowest-numbered counts.
  std::array<Peak, measures> peaks_of_marked() {
    if (!global_max(space_.comm(), static_cast<int>(std::exchange(newly_marked_, false))))
      return peaks_;
    space_.halo().share(marks_.data(), 1, [](char a, char b) { return std::max(a, b); });

    // All of a node's contributions arrive together, so each mean is measured once.
    std::vector<Contribution> arrived = sent_to_owners(space_, contributions_of_marked());
    std::ranges::stable_sort(arrived, {}, [](const Contribution& each) {
      return std::tuple(each.node, each.material, each.region);
    });
    const std::int64_t first = space_.offsets()[rank_of(space_.comm())];
    for (auto next = arrived.begin(); next != arrived.end();) {
      Contribution all = *next;
      for (++next;
           next != arrived.end() && next->node == all.node && next->material == all.material;
           ++next) {
        if (next->region != all.region) continue;
        all.count += next->count;
        for (int k = 0; k < size; ++k) all.sum[k] += next->sum[k];
      }
      Mean& mean = means_.emplace_back(Mean{static_cast<std::size_t>(all.node - first)});
      for (int m = 0; m < measures; ++m) mean.values[m] = measure(m, all.sum) / all.count;
    }
    for (int m = 0; m < measures; ++m) {
      const auto each = [&](const auto& visit) {
        for (const Mean& mean : means_) visit(mean.values[m], mean.node);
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
  CellPolynomial<space_dim(Width), size> polynomial_;
  int last_batch_ = -1;
  const std::array<Real, size>* at_slots_ = nullptr;  ///< of that batch
  HangingBlends blends_;
  std::vector<Block> blocks_;
  std::vector<char> marks_;
  /// The measures of the mean stress of one material at an owned node.
  struct Mean {
    std::size_t node;
    std::array<double, measures> values;
  };
  std::vector<Mean> means_;
  bool newly_marked_ = true;
  std::array<Peak, measures> peaks_;  ///< of the nodes marked before those
  PeakOrder order_;
};

}  // namespace

std::array<Peak, 3> stress_peaks(const Solution& solution, const EvenField& positions,
                                 double close) {
  return with_width(solution.model.displacement.count, [&](auto width) {
    return StressPeaks<width>(solution, positions, close).find();
  });
}

}  // namespace thermosl
