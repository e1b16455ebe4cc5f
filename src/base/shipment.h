// Records that each rank sends to any others, once or many times in the same pattern.
#pragma once

#include <numeric>

#include "base/parallel.h"

namespace thermosl {

/// All of it is collective.
class Shipment {
 public:
  /// This rank sends so many records to each rank.
  Shipment(MPI_Comm comm, std::vector<int> counts)
      : comm_(comm), sent_(std::move(counts)), received_(sent_.size()) {
    MPI_Alltoall(sent_.data(), 1, MPI_INT, received_.data(), 1, MPI_INT, comm);
  }

  /// Each record is `length` items. They leave, and arrive, in the order of the ranks.
  template <class Items>
  [[nodiscard]] Items send(const Items& items, std::size_t length = 1) const {
    static_assert(std::is_trivially_copyable_v<typename Items::value_type>);
    std::vector<int> from(sent_.size()), to(sent_.size());
    std::exclusive_scan(sent_.begin(), sent_.end(), from.begin(), 0);
    std::exclusive_scan(received_.begin(), received_.end(), to.begin(), 0);
    Items arrived(length * (to.back() + received_.back()));
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(static_cast<int>(length * sizeof(typename Items::value_type)), MPI_BYTE,
                        &type);
    MPI_Type_commit(&type);
    MPI_Alltoallv(items.data(), sent_.data(), from.data(), type, arrived.data(), received_.data(),
                  to.data(), type, comm_);
    MPI_Type_free(&type);
    return arrived;
  }

 private:
  MPI_Comm comm_;
  std::vector<int> sent_, received_;
};

}  // namespace thermosl
