#include "mesh_input/formats.h"
#include "mesh_input/scanner.h"
#include "mesh_input/vtk_cells.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <zlib.h>

namespace prismflow {
namespace {
[[noreturn]] void fail_vtu(const std::string &what) {
  throw InputError(concat(what, ". Write the mesh again."));
}

/// The value of an attribute in the text of an XML tag; empty if it has none.
std::string attribute(const std::string_view tag, const std::string &name) {
  for (std::size_t at = tag.find(name + "="); at != tag.npos; at = tag.find(name + "=", at + 1))
    if (const std::size_t quote = at + name.size() + 1;
        at > 0 && tag[at - 1] <= ' ' && quote < tag.size())
      return std::string(tag.substr(quote + 1, tag.find(tag[quote], quote + 1) - quote - 1));
  return "";
}

/// Gives the bytes of an array, which are raw or in base64. That may be padded after the header.
class VtuBytes {
public:
  VtuBytes(const std::string_view text, const bool is_base64) : text(text), is_base64(is_base64) {}

  std::string take(const double n) {
    if (!(n <= static_cast<double>(text.size() + pending.size())))
      fail_vtu("The file is truncated: an array ends early");
    const auto size = static_cast<std::size_t>(n);
    if (!is_base64)
      return std::string(std::exchange(text, text.substr(size)).substr(0, size));
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (; pending.size() < size; text.remove_prefix(1)) {
      if (text.empty())
        fail_vtu("The file is truncated: an array ends early");
      if (text[0] == '=')
        n_bits = 0;
      else if (const std::size_t digit = digits.find(text[0]); digit != digits.npos) {
        bits = bits << 6 | digit;
        if (n_bits += 6; n_bits >= 8)
          pending += static_cast<char>(bits >> (n_bits -= 8));
      }
    }
    return std::exchange(pending, "");
  }

private:
  std::string_view text;
  bool is_base64;
  std::string pending;
  std::size_t bits = 0;
  unsigned int n_bits = 0;
};

/// VTK's XML format of one piece: as text, in base64 or appended, and plain or packed by zlib.
class VtuParser {
public:
  explicit VtuParser(const std::string_view bytes)
      : xml(bytes.substr(0, bytes.find("<AppendedData"))) {
    if (const std::size_t mark = bytes.find('_', xml.size()); mark != bytes.npos) {
      is_appended_raw = attribute(bytes.substr(xml.size(), mark - xml.size()), "encoding") == "raw";
      appended = bytes.substr(mark + 1);
    }
    if (bytes.rfind("</VTKFile>") == bytes.npos)
      fail_vtu("The file is truncated: it does not end with </VTKFile>");
  }

  MeshElements parse() {
    std::string parent;
    unsigned int n_pieces = 0;
    for (std::size_t start = xml.find('<'), end = 0;
         start != xml.npos && (end = xml.find('>', start)) != xml.npos;
         start = xml.find('<', end)) {
      const std::string_view tag = xml.substr(start + 1, end - start - 1),
                             name = Scanner(tag).peek();
      if (name == "VTKFile")
        read_heading(tag);
      else if (name == "Piece" && ++n_pieces > 1)
        throw InputError("This VTU file has several pieces. Merge them into one.");
      else if (name == "Points" || name == "Cells" || name == "CellData" || name == "PointData" ||
               name == "FieldData")
        parent = name;
      else if (name == "DataArray")
        read_array(parent, tag, xml.substr(end + 1, xml.find('<', end) - end - 1));
    }
    return grid.elements();
  }

private:
  void read_heading(const std::string_view tag) {
    if (attribute(tag, "type") != "UnstructuredGrid")
      throw InputError("This VTK file holds no UnstructuredGrid. Save it as one .vtu file.");
    swaps_bytes = attribute(tag, "byte_order") == "BigEndian";
    count_width = attribute(tag, "header_type") == "UInt64" ? 8 : 4;
    is_packed = !attribute(tag, "compressor").empty();
    if (is_packed && attribute(tag, "compressor") != "vtkZLibDataCompressor")
      throw InputError(
          "This VTU file is not packed by zlib. Save it with zlib or with no compressor.");
  }

  void read_array(const std::string &parent, const std::string_view tag,
                  const std::string_view text) {
    const std::string name = attribute(tag, "Name");
    if (parent == "Points")
      grid.points = values(tag, text);
    else if (parent == "Cells" && (name == "connectivity" || name == "offsets" || name == "types"))
      (name == "types"     ? grid.types
       : name == "offsets" ? grid.ends
                           : grid.connectivity) = values(tag, text);
    else if (parent == "CellData" &&
             to_number(attribute(tag, "NumberOfComponents")).value_or(1) == 1)
      grid.offer_groups(name, attribute(tag, "type").find("Int") != std::string::npos,
                        values(tag, text));
  }

  std::vector<double> values(const std::string_view tag, const std::string_view text) const {
    const std::string format = attribute(tag, "format");
    std::vector<double> numbers;
    if (format == "ascii") {
      for (Scanner in(text); !in.at_end();)
        numbers.push_back(to_number(in.word()).value_or(NAN));
      return numbers;
    }
    const double offset = to_number(trim(attribute(tag, "offset"))).value_or(0);
    if (!(offset >= 0 && offset <= static_cast<double>(appended.size())))
      fail_vtu("The file is truncated: an array starts past its end");
    const std::string bytes =
        unpack(format == "appended"
                   ? VtuBytes(appended.substr(static_cast<std::size_t>(offset)), !is_appended_raw)
                   : VtuBytes(text, true));
    const VtkNumberReader read = vtk_number_reader(attribute(tag, "type"));
    Scanner in(bytes);
    in.is_binary = true;
    in.swaps_bytes = swaps_bytes;
    in.section = "an array";
    while (in.n_bytes_left() > 0)
      numbers.push_back(read(in));
    return numbers;
  }

  std::string unpack(VtuBytes source) const {
    const auto count = [&] {
      const std::string bytes = source.take(count_width);
      Scanner in(bytes);
      in.swaps_bytes = swaps_bytes;
      return count_width == 8 ? static_cast<double>(in.raw<std::uint64_t>())
                              : in.raw<std::uint32_t>();
    };
    if (!is_packed)
      return source.take(count());
    const double n_blocks = count(), block_size = count();
    count();
    std::vector<double> packed_sizes;
    while (static_cast<double>(packed_sizes.size()) < n_blocks)
      packed_sizes.push_back(count());
    std::string bytes;
    for (const double packed_size : packed_sizes) {
      const std::string packed = source.take(packed_size);
      constexpr double best_ratio_of_zlib = 1032;
      auto size = static_cast<uLongf>(std::min(block_size, best_ratio_of_zlib * packed_size));
      const std::size_t start = bytes.size();
      bytes.resize(start + size);
      if (uncompress(reinterpret_cast<Bytef *>(bytes.data() + start), &size,
                     reinterpret_cast<const Bytef *>(packed.data()), packed.size()) != Z_OK)
        fail_vtu("A packed array is damaged");
      bytes.resize(start + size);
    }
    return bytes;
  }

  std::string_view xml;
  std::string_view appended;
  bool is_appended_raw = false;
  bool swaps_bytes = false;
  bool is_packed = false;
  unsigned int count_width = 4;
  VtkGrid grid;
};
} // namespace

MeshElements parse_vtu(const std::string_view bytes) { return VtuParser(bytes).parse(); }
} // namespace prismflow
