#include <prismflow/base/errors.h>
#include <prismflow/io/vtu.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <zlib.h>

#include <numeric>

namespace prismflow {
namespace {
void append_base64(std::string &text, const std::string_view bytes) {
  using Encoder = boost::archive::iterators::base64_from_binary<
      boost::archive::iterators::transform_width<const char *, 6, 8>>;
  std::copy(Encoder(bytes.data()), Encoder(bytes.data() + bytes.size()), std::back_inserter(text));
  text.append((3 - bytes.size() % 3) % 3, '=');
}

template <typename T>
std::string_view bytes_of(const std::vector<T> &values) {
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)};
}

std::string attributes(const std::string &type, const std::string &name,
                       const unsigned int n_components) {
  return concat("type=\"", type, "\" Name=\"", name, "\" NumberOfComponents=\"", n_components,
                "\"");
}

/// VTK's compressed form: the count and sizes of the blocks, then the blocks.
void append_array(std::string &text, const std::string &attributes, const std::string_view bytes) {
  constexpr std::size_t block_size = 1 << 20;
  std::vector<std::uint64_t> header = {(bytes.size() + block_size - 1) / block_size, block_size,
                                       bytes.size() % block_size};
  std::string blocks;
  for (std::size_t start = 0; start < bytes.size(); start += block_size) {
    const std::string_view block = bytes.substr(start, block_size);
    const std::size_t at = blocks.size();
    uLongf size = compressBound(block.size());
    blocks.resize(at + size);
    if (compress2(reinterpret_cast<Bytef *>(&blocks[at]), &size,
                  reinterpret_cast<const Bytef *>(block.data()), block.size(),
                  Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
    blocks.resize(at + size);
    header.push_back(size);
  }
  text += "<DataArray " + attributes + " format=\"binary\">";
  append_base64(text, bytes_of(header));
  append_base64(text, blocks);
  text += "</DataArray>\n";
}

std::string file_start(const std::string &type) {
  return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
                "\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\" "
                "compressor=\"vtkZLibDataCompressor\">\n<",
                type, ">\n");
}

std::string piece_text(const VtuPiece &piece) {
  std::vector<std::int64_t> connectivity(piece.points.values.size() / 3);
  std::iota(connectivity.begin(), connectivity.end(), 0);
  std::string text =
      concat(file_start("UnstructuredGrid"), "<Piece NumberOfPoints=\"", connectivity.size(),
             "\" NumberOfCells=\"", piece.cell_ends.size(), "\">\n<Points>\n");
  append_array(text, attributes("Float64", "points", 3), bytes_of(piece.points.values));
  text += "</Points>\n<Cells>\n";
  append_array(text, attributes("Int64", "connectivity", 1), bytes_of(connectivity));
  append_array(text, attributes("Int64", "offsets", 1), bytes_of(piece.cell_ends));
  append_array(text, attributes("UInt8", "types", 1),
               bytes_of(std::vector(piece.cell_ends.size(), piece.type)));
  text += "</Cells>\n<PointData>\n";
  for (const VtuPiece::Array &array : piece.arrays)
    append_array(text, attributes("Float64", array.name, array.n_components),
                 bytes_of(array.values));
  return text += "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}
} // namespace

std::vector<Vec2> lagrange_triangle_points(const unsigned int order) {
  // Ring by ring from the outside: the corners, then the points between them.
  std::vector<Vec2> points;
  for (unsigned int ring = 0; 3 * ring <= order; ++ring) {
    const unsigned int n = order - 3 * ring;
    const double low = 1. * ring / order, high = 1. * (ring + n) / order;
    const std::array<Vec2, 3> corners = {{{low, low}, {high, low}, {low, high}}};
    points.insert(points.end(), corners.begin(), corners.begin() + (n == 0 ? 1 : 3));
    for (unsigned int side = 0; side < 3; ++side)
      for (unsigned int i = 1; i < n; ++i)
        points.push_back(corners[side] + 1. * i / n * (corners[(side + 1) % 3] - corners[side]));
  }
  return points;
}

std::string vtu_name(const std::string &stem, const unsigned int n_pieces) {
  return stem + (n_pieces == 1 ? ".vtu" : ".pvtu");
}

void write_vtu(const OutputDirectory &output, const std::string &stem, const VtuPiece &piece) {
  const Communicator &communicator = output.communicator();
  if (communicator.size() == 1)
    return output.write(vtu_name(stem, 1), piece_text(piece));
  const auto piece_name = [&](const unsigned int rank) { return concat(stem, ".", rank, ".vtu"); };
  communicator.together<OutputFailure>(
      [&] { write_whole(output.path() / piece_name(communicator.rank()), piece_text(piece)); });
  std::string text = concat(file_start("PUnstructuredGrid"), "<PPoints>\n<PDataArray ",
                            attributes("Float64", "points", 3), "/>\n</PPoints>\n<PPointData>\n");
  for (const VtuPiece::Array &array : piece.arrays)
    text += concat("<PDataArray ", attributes("Float64", array.name, array.n_components), "/>\n");
  text += "</PPointData>\n";
  for (unsigned int rank = 0; rank < communicator.size(); ++rank)
    text += concat("<Piece Source=\"", piece_name(rank), "\"/>\n");
  output.write(vtu_name(stem, communicator.size()), text + "</PUnstructuredGrid>\n</VTKFile>\n");
}
} // namespace prismflow
