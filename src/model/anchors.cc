// Checks that the conditions leave no rigid motion and no constant temperature free.
#include <algorithm>

#include "base/error.h"
#include "model/model.h"

namespace thermosl {
namespace {

/// What holds one connected piece of the body.
struct Piece {
  int first_tree = -1;
  double size = 0;
  std::array<std::vector<Vector3>, 3> held;  ///< the places where each component is held
  bool anchored = false;
};

/// The corners and middles of a part.
std::vector<Vector3> places_in(const CoarseMesh& mesh, const Part& part) {
  std::vector<Vector3> places;
  for (int n = 0; n < power(3, mesh.dim); ++n) {
    Vector3 reference = part.middle(mesh.dim);
    bool repeated = false;
    for (int d = 0; d < mesh.dim; ++d) {
      if (!part.fixes(d)) reference[d] = digits(n, 3)[d] / 2.0;
      repeated |= part.fixes(d) && digits(n, 3)[d] > 0;
    }
    if (!repeated) places.push_back(mesh.maps[part.tree](reference));
  }
  return places;
}

/// With every translation held, a rotation w is free if it moves all places held along each axis
/// equally along that axis. So the offsets between those places must span the rotations.
bool can_rotate(const Piece& piece, int dim) {
  Matrix3 gram;
  for (int d = 0; d < dim; ++d) {
    Vector3 axis;
    axis[d] = 1;
    for (const Vector3& x : piece.held[d]) {
      const Vector3 lever = cross((1 / piece.size) * (x - piece.held[d][0]), axis);
      for (int i = 0; i < 3; ++i) gram[i] += lever[i] * lever;
    }
  }
  const double least = 1e-14 * (1 + gram[0][0] + gram[1][1] + gram[2][2]);
  for (int done = 0; done < (dim == 2 ? 1 : 3); ++done) {
    int p = 0;
    for (int i = 1; i < 3; ++i) p = gram[i][i] > gram[p][p] ? i : p;
    if (gram[p][p] <= least) return true;
    const Vector3 row = gram[p];
    for (int i = 0; i < 3; ++i) gram[i] += -row[i] / row[p] * row;
  }
  return false;
}

void check_piece(const Model& model, const Piece& piece, bool alone) {
  const Vector3 corner = model.mesh().maps[piece.first_tree].nodes()[0];
  const Vector3 inside = model.mesh().maps[piece.first_tree](Part().middle(model.dim));
  const std::string what =
      alone ? "the body"
            : text("the piece at %s, which a crack or the mesh parts from the rest,",
                   position_text(inside, model.dim));
  if (model.solves_heat && !piece.anchored) {
    throw InputError(
        text("Nothing anchors the temperature of %s so any constant could be added to it. "
             "Give -bc_NAME_temperature, or -bc_NAME_film_coefficient, on one of: %s.",
             alone ? what + "," : what, model.mesh().group_names(0, model.dim - 1)));
  }
  if (!model.solves_mechanics) return;
  for (int d = model.axisymmetric; d < model.dim; ++d) {
    if (!piece.held[d].empty()) continue;
    const std::string axis(1, "xyz"[d]);
    throw InputError(text(
        "The supports leave %s free to move along %s. Hold a point: -point_pin %.12g,%.12g%s "
        "-bc_pin_u%s 0",
        what, axis, corner[0], corner[1], model.dim == 3 ? text(",%.12g", corner[2]) : "", axis));
  }
  if (!model.axisymmetric && can_rotate(piece, model.dim)) {
    throw InputError(
        text("The supports leave %s free to rotate. Hold one more point, away from the "
             "others and across the line to them, with -point_NAME and -bc_NAME_ux or _uy.",
             what));
  }
}

}  // namespace

void check_anchors(const Model& model) {
  const CoarseMesh& mesh = model.mesh();
  const std::vector<int> piece_of = mesh.pieces();
  std::vector<Piece> pieces(*std::max_element(piece_of.begin(), piece_of.end()) + 1);
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    Piece& piece = pieces[piece_of[tree]];
    if (piece.first_tree < 0) piece.first_tree = tree;
    const Vector3 offset = mesh.maps[tree].nodes()[0] - mesh.maps[piece.first_tree].nodes()[0];
    piece.size = std::max(piece.size, length(offset) + mesh.maps[tree].diameter());
  }
  for (const Boundary& boundary : model.boundaries) {
    const Conditions& conditions = boundary.conditions;
    for (const Part& part : boundary.parts) {
      Piece& piece = pieces[piece_of[part.tree]];
      const auto places = places_in(mesh, part);
      for (int d = 0; d < model.dim; ++d) {
        if (conditions.displacement[d])
          piece.held[d].insert(piece.held[d].end(), places.begin(), places.end());
      }
      const Vector3 middle = mesh.maps[part.tree](part.middle(mesh.dim));
      // A film on the axis has no area.
      const bool has_area = !model.axisymmetric || middle[0] > 1e-9 * piece.size;
      piece.anchored |=
          bool(conditions.temperature) ||
          (has_area && std::any_of(places.begin(), places.end(), [&](const Vector3& x) {
             return conditions.film_coefficient(0.99 * x + 0.01 * middle) != 0;
           }));
    }
  }
  for (const Piece& piece : pieces) check_piece(model, piece, pieces.size() == 1);
}

}  // namespace thermosl
