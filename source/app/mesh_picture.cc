#include "app/mesh_picture.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>
#include <iomanip>
#include <set>

namespace prismflow {
namespace {
/// Names stay text, whatever they hold.
std::string as_svg_text(const std::string &name) {
  std::string text;
  for (const char c : to_utf8(name))
    text += c == '&'   ? "&amp;"
            : c == '<' ? "&lt;"
            : c == '>' ? "&gt;"
                       : std::string(1, static_cast<unsigned char>(c) < ' ' ? ' ' : c);
  return text;
}

class MeshPainter {
public:
  explicit MeshPainter(const TriangleMesh &mesh) : mesh(mesh), box(mesh.bounding_box()) {
    for (const auto &[edge, side] : mesh.boundary_sides())
      for (const double s : {0.25, 0.5, 0.75})
        box.add(mesh.edge_point(edge.first, edge.second, s));
    scale = std::min(width / (box.upper.x - box.lower.x), height / (box.upper.y - box.lower.y));
    bottom = to_page(box.lower).y + margin;
    out << std::fixed << std::setprecision(2);
  }

  std::string paint() {
    paint_cells();
    const std::map<Edge, std::vector<unsigned int>> grouped = mesh.groups_of_edges();
    std::vector<Edge> ungrouped;
    for (const auto &[edge, side] : mesh.boundary_sides())
      if (grouped.count(edge) == 0)
        ungrouped.push_back(edge);
    if (!ungrouped.empty())
      paint_group(ungrouped, "default", "the edges in no group", "#000000", false);
    // Okabe and Ito's colours, which most colour-blind readers can tell apart.
    constexpr std::array<const char *, 6> colours = {"#0072b2", "#d55e00", "#009e73",
                                                     "#cc79a7", "#e69f00", "#56b4e9"};
    std::size_t n = 0;
    for (const BoundaryGroup &group : mesh.groups)
      paint_group(group.edges, group.description(), "on the boundary",
                  colours[n++ % colours.size()], false);
    for (const BoundaryGroup &group : mesh.inner_groups)
      paint_group(group.edges, group.description(), "within the fluid",
                  colours[n++ % colours.size()], true);
    labels += text({margin, bottom},
                   concat(mesh.triangles.size(), " triangles from ", box.lower, " to ", box.upper),
                   "#555555", "start");

    const double page_width = width + 2 * margin, page_height = std::ceil(bottom + line_height);
    return concat("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg "
                  "xmlns=\"http://www.w3.org/2000/svg\" width=\"",
                  page_width, "\" height=\"", page_height, "\" viewBox=\"0 0 ", page_width, " ",
                  page_height,
                  "\" font-family=\"sans-serif\" font-size=\"15\">\n<rect width=\"100%\" "
                  "height=\"100%\" fill=\"white\"/>\n",
                  out.str(), labels, "</svg>\n");
  }

private:
  static constexpr double width = 1000, height = 700, margin = 60, line_height = 22;

  Vec2 to_page(const Vec2 point) const {
    return {margin + scale * (point.x - box.lower.x), margin + scale * (box.upper.y - point.y)};
  }

  static std::string text(const Vec2 at, const std::string &words, const char *colour,
                          const char *anchor) {
    return concat("<text x=\"", at.x, "\" y=\"", at.y, "\" fill=\"", colour, "\" text-anchor=\"",
                  anchor, "\">", as_svg_text(words), "</text>\n");
  }

  void paint_edges(const std::vector<Edge> &edges, const std::string &style) {
    // Viewers limit the length of an attribute.
    constexpr std::size_t edges_in_a_path = 2000;
    for (std::size_t first = 0; first < edges.size(); first += edges_in_a_path) {
      out << "<path fill=\"none\" " << style << " d=\"";
      for (std::size_t e = first; e < std::min(first + edges_in_a_path, edges.size()); ++e)
        for (unsigned int i = 0, n = mesh.edge_degree(edges[e]) > 1 ? 12 : 1; i <= n; ++i) {
          const Vec2 point = to_page(mesh.edge_point(edges[e].first, edges[e].second, 1. * i / n));
          out << (i == 0 ? 'M' : 'L') << point.x << ' ' << point.y;
        }
      out << "\"/>\n";
    }
  }

  void paint_cells() {
    // More would be a grey area, in a file too large to open.
    constexpr std::size_t most_triangles = 100000;
    if (mesh.triangles.size() > most_triangles)
      return;
    const std::vector<unsigned int> opposite = mesh.opposite_sides();
    std::vector<Edge> edges;
    for (unsigned int side = 0; side < opposite.size(); ++side)
      if (opposite[side] < side)
        edges.push_back(mesh.edge_of_side(side));
    paint_edges(edges, "stroke=\"#c8c8c8\" stroke-width=\"0.6\"");
  }

  void paint_group(const std::vector<Edge> &edges, const std::string &name, const char *where,
                   const char *colour, const bool is_inner) {
    paint_edges(edges, concat("stroke=\"", colour, "\" stroke-width=\"3\" ",
                              is_inner ? "stroke-dasharray=\"5 3\"" : "stroke-linecap=\"round\""));
    labels +=
        text({margin, bottom},
             concat(name, ": ", edges.size(), edges.size() == 1 ? " edge, " : " edges, ", where),
             colour, "start");
    bottom += line_height;
    if (edges.empty())
      return;

    // The name stands beside the edge that is nearest to the group's centre, and clear of the
    // others.
    const auto middle = [&](const Edge &edge) {
      return to_page(mesh.edge_point(edge.first, edge.second, 0.5));
    };
    Vec2 centre;
    for (const Edge &edge : edges)
      centre += middle(edge) / static_cast<double>(edges.size());
    // That of a closed curve stands above it.
    std::set<unsigned int> ends;
    for (const Edge &edge : edges)
      ends.insert({edge.first, edge.second});
    centre.y -= ends.size() == edges.size() ? 10 * height : 0;
    const Edge edge =
        *std::min_element(edges.begin(), edges.end(), [&](const Edge &a, const Edge &b) {
          return norm(middle(a) - centre) < norm(middle(b) - centre);
        });
    const Vec2 along = mesh.vertices[edge.second] - mesh.vertices[edge.first];
    const bool is_upright = std::abs(along.y) > std::abs(along.x),
               is_right = middle(edge).x > margin + width / 2;
    Vec2 at = middle(edge) + (is_upright ? Vec2{is_right ? -8. : 8., 5} : Vec2{0, -8});
    while (std::any_of(taken.begin(), taken.end(), [&](const Vec2 other) {
      return std::abs(other.x - at.x) < 40 && std::abs(other.y - at.y) < 14;
    }))
      at.y += 16;
    taken.push_back(at);
    labels += text(at, name, colour, !is_upright ? "middle" : is_right ? "end" : "start");
  }

  const TriangleMesh &mesh;
  Box box;
  double scale = 1;
  /// Where the next line of the legend goes.
  double bottom = 0;
  std::ostringstream out;
  std::string labels;
  std::vector<Vec2> taken;
};
} // namespace

std::string draw_mesh(const TriangleMesh &mesh) { return MeshPainter(mesh).paint(); }
} // namespace prismflow
