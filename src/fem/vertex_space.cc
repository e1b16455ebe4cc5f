#include "fem/vertex_space.h"

#include "mesh/elements.h"
#include "petsc/log.h"

namespace thermosl {
namespace {

/// Returns the item's place in the list.
template <class Item>
std::size_t add_once(std::vector<Item>& list, Item item) {
  const std::size_t place = std::find(list.begin(), list.end(), item) - list.begin();
  if (place == list.size()) list.push_back(item);
  return place;
}

}  // namespace

bool VertexSpace::lies_below(const Space& space) {
  return space.degree == 1 && space.forest->max_level() == 0 &&
         !space.forest->mesh().parent_corners.empty();
}

/// Each tree has one corner of its parent. A node is the mean of those of the trees around it, so a
/// crack that was cut between the trees is open here too. Nodes are numbered as the trees meet
/// them.
void VertexSpace::number_vertices(const Space& above) {
  const CoarseMesh& mesh = above.forest->mesh();
  const std::int64_t first_tree = above.forest->first_global();
  std::vector<int> node_of(mesh.vertex_count, -1), number_of = node_of;
  spans_.assign(above.global_size(), vertex_set({}));
  for (int tree = 0, nodes = 0, vertices = 0; tree < mesh.trees(); ++tree) {
    const int corner = mesh.parent_corners[tree];
    int& vertex = number_of[mesh.vertex(tree, corner)];
    if (vertex < 0) {
      vertex = vertices++;
      first_ += tree < first_tree;
      if (tree >= first_tree && tree < first_tree + above.cells()) {
        const Vector3 x = above.position(above.nodes(static_cast<int>(tree - first_tree))[corner]);
        coordinates.insert(coordinates.end(), x.begin(), x.begin() + mesh.dim), ++owned_;
      }
    }
    for (int c = 0; c < 1 << mesh.dim; ++c) {
      int& node = node_of[mesh.vertex(tree, c)];
      if (node < 0) node = nodes++;
      VertexSet& span = spans_[node];
      *std::find_if(span.begin(), span.end() - 1, [&](int v) { return v < 0 || v == vertex; }) =
          vertex;
    }
  }
}

VertexSpace::VertexSpace(MPI_Comm comm, const Space& above, int width)
    : comm_(comm), width_(width) {
  number_vertices(above);
  std::vector<PetscInt> lengths(above.owned());
  for (int node = 0; node < above.owned(); ++node)
    lengths[node] = static_cast<PetscInt>(span_of(above.global(node)).size());
  std::vector<PetscInt> near = lengths;
  for (PetscInt& length : near) length = std::min<PetscInt>(length, owned_);
  Handle<Mat> scalar;
  check(MatCreateAIJ(comm, above.owned(), owned_, PETSC_DETERMINE, PETSC_DETERMINE, 0, near.data(),
                     0, lengths.data(), scalar.out()));
  for (int node = 0; node < above.owned(); ++node) {
    for (const int vertex : span_of(above.global(node))) {
      check(MatSetValue(scalar, static_cast<PetscInt>(above.global(node)), vertex,
                        1.0 / static_cast<double>(lengths[node]), INSERT_VALUES));
    }
  }
  finish_assembly(scalar);
  check(MatCreateMAIJ(scalar, width, interpolation.out()));
}

Handle<Mat> VertexSpace::create_matrix() const {
  std::vector<std::vector<int>> neighbours(owned_);
  for (std::int64_t node = 0; node < std::ssize(spans_); ++node) {
    for (const int vertex : span_of(node)) {
      if (vertex < first_ || vertex >= first_ + owned_) continue;
      for (const int other : span_of(node)) add_once(neighbours[vertex - first_], other);
    }
  }
  // Contact joins a crack's faces, and so gives their vertices up to twice as many neighbours.
  const std::int64_t all = global_sum(comm_, owned_);
  std::vector<PetscInt> near, far;
  for (const auto& list : neighbours) {
    near.push_back(static_cast<PetscInt>(std::min<std::int64_t>(2 * std::ssize(list), owned_)));
    far.push_back(static_cast<PetscInt>(std::min(2 * std::ssize(list), all - owned_)));
  }
  Handle<Mat> matrix = symmetric_matrix(comm_, PetscInt{width_} * owned_, MATAIJ);
  check(MatXAIJSetPreallocation(matrix, width_, near.data(), far.data(), nullptr, nullptr));
  check(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  return matrix;
}

void VertexSpace::assemble(const Operator<double>& op, Mat matrix) const {
  const Event event("Assemble");
  restart_assembly(matrix);
  struct Share {
    std::size_t unknown, of_vertex;
    double weight;
  };
  std::vector<PetscInt> vertices;
  std::vector<Share> shares;
  Block rows, product;
  const std::size_t width = width_;
  for_blocks(op, [&](const std::vector<PetscInt>& nodes, const Block& block) {
    vertices.clear(), shares.clear();
    for (std::size_t n = 0; n < nodes.size(); ++n) {
      const auto span = span_of(nodes[n]);
      for (const PetscInt vertex : span) {
        const std::size_t place = add_once(vertices, vertex);
        for (std::size_t c = 0; c < width; ++c)
          shares.push_back(
              {n * width + c, place * width + c, 1.0 / static_cast<double>(span.size())});
      }
    }
    const std::size_t large = nodes.size() * width, small = vertices.size() * width;
    rows.assign(small * large, 0), product.assign(small * small, 0);
    for (const auto& [from, to, weight] : shares) {
      for (std::size_t k = 0; k < large; ++k)
        rows[to * large + k] += weight * block[from * large + k];
    }
    for (const auto& [from, to, weight] : shares) {
      for (std::size_t k = 0; k < small; ++k)
        product[k * small + to] += weight * rows[k * large + from];
    }
    add_block(matrix, vertices, product);
  });
  finish_assembly(matrix);
}

}  // namespace thermosl
