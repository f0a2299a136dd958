#include "mesh_input/gmsh/curve_nodes.h"

#include <gmsh.h>

#include <algorithm>
#include <cmath>

namespace prismflow {
namespace {
double distance(const SpacePoint &a, const SpacePoint &b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

std::vector<SpacePoint> to_points(const std::vector<double> &coordinates) {
  std::vector<SpacePoint> points;
  for (std::size_t i = 0; i + 2 < coordinates.size(); i += 3)
    points.push_back({coordinates[i], coordinates[i + 1], coordinates[i + 2]});
  return points;
}

std::string type_of(const int curve) {
  std::string type;
  gmsh::model::getType(1, curve, type);
  return type;
}

bool is_drawn(const int curve) {
  const std::string type = type_of(curve);
  return type.find("Discrete") == type.npos && type.find("Partition") == type.npos &&
         type.find("Boundary") == type.npos;
}

std::array<double, 2> parameter_range(const int curve) {
  std::vector<double> first, last;
  gmsh::model::getParametrizationBounds(1, curve, first, last);
  return {first.at(0), last.at(0)};
}

std::array<SpacePoint, 2> box_of(const int curve) {
  std::array<SpacePoint, 2> box;
  gmsh::model::getBoundingBox(1, curve, box[0][0], box[0][1], box[0][2], box[1][0], box[1][1],
                              box[1][2]);
  return box;
}

/// How far from a curve a point may be that counts as on it. OpenCASCADE's own limit is 1e-7.
double tolerance_of(const int curve) {
  return 1e-5 * distance(box_of(curve)[0], box_of(curve)[1]) + 1e-7;
}
} // namespace

CurveNodes::CurveNodes(const int curve) : curve(curve) {
  if (type_of(curve) == "Line" || !is_drawn(curve))
    return;
  const double tolerance = tolerance_of(curve);
  std::vector<std::size_t> nodes;
  std::vector<double> coordinates, parameters;
  gmsh::model::mesh::getNodes(nodes, coordinates, parameters, 1, curve, true, true);
  if (parameters.size() != nodes.size())
    return;
  const std::vector<SpacePoint> places = to_points(coordinates), images = points_at(parameters);
  const std::array<double, 2> range = parameter_range(curve);
  const std::vector<SpacePoint> ends = points_at({range[0], range[1]});
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (distance(places[i], images[i]) < tolerance)
      node_parameters.emplace(nodes[i], parameters[i]);
    else {
      // Gmsh keeps no true parameter for the nodes of extruded and copied curves.
      std::vector<double> closest, parameter;
      gmsh::model::getClosestPoint(1, curve, {places[i].begin(), places[i].end()}, closest,
                                   parameter);
      if (parameter.size() == 1 && distance(places[i], points_at(parameter)[0]) < tolerance)
        node_parameters.emplace(nodes[i], parameter[0]);
    }
    for (unsigned int end = 0; end < 2; ++end)
      if (distance(places[i], ends[end]) < 1e-3 * tolerance)
        node_parameters.emplace(nodes[i], range[end]);
  }
}

std::vector<SpacePoint> CurveNodes::points_at(const std::vector<double> &parameters) const {
  std::vector<double> coordinates;
  gmsh::model::getValue(1, curve, parameters, coordinates);
  return to_points(coordinates);
}

std::vector<SpacePoint> CurveNodes::between(const std::size_t from, const std::size_t to,
                                            const unsigned int degree) const {
  double start = 0, end = HUGE_VAL;
  for (auto [a, last_a] = node_parameters.equal_range(from); a != last_a; ++a)
    for (auto [b, last_b] = node_parameters.equal_range(to); b != last_b; ++b)
      if (std::abs(b->second - a->second) < std::abs(end - start)) {
        start = a->second;
        end = b->second;
      }
  if (end == HUGE_VAL || end == start || degree < 2)
    return {};

  // The curve is taken at Chebyshev's points of its length, as evenly spaced ones make a spline's
  // interpolant swing. Every second parameter is a midpoint, which refines the lengths of the arcs.
  std::vector<double> shares(degree + 1), parameters(2 * degree + 1);
  for (std::size_t i = 0; i <= degree; ++i) {
    shares[i] = (1 - std::cos(M_PI * static_cast<double>(i) / degree)) / 2;
    parameters[2 * i] = start + shares[i] * (end - start);
  }
  std::vector<SpacePoint> points;
  for (unsigned int iteration = 0; iteration < 30; ++iteration) {
    for (std::size_t i = 1; i < parameters.size(); i += 2)
      parameters[i] = (parameters[i - 1] + parameters[i + 1]) / 2;
    points = points_at(parameters);
    std::vector<double> lengths = {0};
    for (std::size_t i = 1; i < points.size(); i += 2)
      lengths.push_back(lengths.back() + (4 * (distance(points[i - 1], points[i]) +
                                               distance(points[i], points[i + 1])) -
                                          distance(points[i - 1], points[i + 1])) /
                                             3);
    const std::vector<double> before = parameters;
    double error = 0;
    for (std::size_t i = 1; i < degree && lengths.back() > 0; ++i) {
      const double wanted = shares[i] * lengths.back();
      const std::size_t k =
          std::upper_bound(lengths.begin(), lengths.end(), wanted) - lengths.begin() - 1;
      parameters[2 * i] = before[2 * k] + (wanted - lengths[k]) / (lengths[k + 1] - lengths[k]) *
                                              (before[2 * k + 2] - before[2 * k]);
      error = std::max(error, std::abs(lengths[i] - wanted));
    }
    if (error <= 1e-10 * lengths.back())
      break;
  }

  std::vector<SpacePoint> nodes(degree - 1, points[0]);
  for (std::size_t n = 1; n < degree; ++n)
    for (std::size_t i = 1; i <= degree; ++i) {
      double weight = 1;
      for (std::size_t j = 0; j <= degree; ++j)
        weight *=
            j == i ? 1 : (static_cast<double>(n) / degree - shares[j]) / (shares[i] - shares[j]);
      for (unsigned int d = 0; d < 3; ++d)
        nodes[n - 1][d] += weight * (points[2 * i][d] - points[0][d]);
    }
  return nodes;
}

bool lies_on(const int curve, const int other) {
  if (!is_drawn(curve) || !is_drawn(other))
    return false;
  const double tolerance = tolerance_of(curve);
  const auto [first, last] = parameter_range(curve);
  const auto [lower, upper] = box_of(other);
  for (const double share : {0.1, 0.5, 0.9}) {
    std::vector<double> point, closest, parameter;
    gmsh::model::getValue(1, curve, {first + share * (last - first)}, point);
    for (unsigned int d = 0; d < 3; ++d)
      if (point[d] < lower[d] - tolerance || point[d] > upper[d] + tolerance)
        return false;
    gmsh::model::getClosestPoint(1, other, point, closest, parameter);
    if (closest.size() != 3 || distance(to_points(point)[0], to_points(closest)[0]) > tolerance)
      return false;
  }
  return true;
}
} // namespace prismflow
