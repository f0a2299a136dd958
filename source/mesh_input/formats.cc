#include "mesh_input/formats.h"

#include "mesh_input/scanner.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/mesh_input/msh_parser.h>

namespace prismflow {
namespace {
/// Whether the first word that is no comment starts with one of these, in any case.
bool opens_with(const std::string_view head, const std::initializer_list<std::string_view> starts,
                const std::string_view comment = "") {
  const std::string first = fold_case(Scanner(head, comment).peek());
  return std::any_of(starts.begin(), starts.end(),
                     [&](const std::string_view start) { return first.rfind(start, 0) == 0; });
}

bool mentions(const std::string_view head, const std::string_view text) {
  return head.find(text) != head.npos;
}

bool is_freefem(const std::string_view head) {
  Scanner in(head);
  if (in.at_end())
    return false;
  const Scanner::Fields &counts = in.fields(0);
  return counts.size() == 3 &&
         std::all_of(counts.begin(), counts.end(), [](const std::string_view count) {
           return count.find_first_not_of("0123456789") == count.npos;
         });
}

constexpr std::string_view
    export_cure =
        "Export it as a Gmsh, UNV, Abaqus, SU2 or VTK mesh, or give the drawing as a STEP file.",
    convert_cure = "Open it in Gmsh, and save it as .msh.",
    drawing_cure = "Export a plane face as STEP from the CAD program.";

using Head = std::string_view;

/// Of the formats with one extension, the first is taken if the content does not tell.
const std::vector<MeshFormat> formats = {
    {"Gmsh", " .msh ",
     [](Head h) {
       return opens_with(h, {"$meshformat", "$comments"});
     },
     parse_msh},
    {"Gmsh script", " .geo ", nullptr, nullptr, "geo"},
    {"STEP", " .step .stp ", [](Head h) { return opens_with(h, {"iso-10303-21"}); }, nullptr,
     "step"},
    {"BREP", " .brep .brp ",
     [](Head h) {
       return opens_with(h, {"dbrep_", "cascade"});
     },
     nullptr, "brep"},
    {"IGES", " .iges .igs ",
     [](Head h) {
       return h.size() > 80 && (h.substr(72, 8) == "S0000001" || h.substr(72, 8) == "S      1");
     },
     nullptr, "iges"},
    {"SU2", " .su2 ",
     [](Head h) {
       return opens_with(h, {"ndime", "nzone"}, "%");
     },
     parse_su2},
    {"FreeFEM", "", is_freefem, parse_freefem},
    {"Medit", " .mesh ", [](Head h) { return opens_with(h, {"meshversionformatted"}, "#"); },
     parse_medit},
    {"UNV", " .unv ", [](Head h) { return Scanner(h).peek() == "-1"; }, parse_unv},
    {"Abaqus", " .inp ",
     [](Head h) {
       return opens_with(h, {"*heading", "*node", "*part", "*preprint"}, "**");
     },
     parse_abaqus},
    {"VTK", " .vtk ", [](Head h) { return h.rfind("# vtk", 0) == 0; }, parse_vtk},
    {"VTU", " .vtu ", [](Head h) { return opens_with(h, {"<"}) && mentions(h, "<VTKFile"); },
     parse_vtu},

    {"ANSYS Fluent", " .cas ",
     [](Head h) {
       return opens_with(h, {"(0", "(1", "(2", "(4"});
     },
     nullptr, "", "Export it as an Abaqus or UNV mesh, or give the drawing as a STEP file."},
    {"Gmsh 1", "", [](Head h) { return opens_with(h, {"$nod"}); }, nullptr, "", convert_cure},
    {"GAMBIT neutral", " .neu ", [](Head h) { return mentions(h, "GAMBIT NEUTRAL"); }, nullptr, "",
     export_cure},
    {"OpenFOAM", " .foam ", [](Head h) { return mentions(h, "FoamFile"); }, nullptr, "",
     "Give the Gmsh or UNV mesh that it was made from; that may be one cell thick."},
    {"MFEM", "", [](Head h) { return opens_with(h, {"mfem"}); }, nullptr, "", export_cure},
    {"Netgen", " .vol ", [](Head h) { return opens_with(h, {"mesh3d"}, "#"); }, nullptr, "",
     export_cure},
    {"binary Medit", " .meshb ", nullptr, nullptr, "", "Save it as text, with the name .mesh."},
    {"CGNS", " .cgns ", nullptr, nullptr, "", convert_cure},
    {"MED", " .med ", nullptr, nullptr, "", "Export it from Salome as UNV."},
    {"Nastran", " .bdf .nas ", nullptr, nullptr, "", convert_cure},
    {"Plot3D", " .p3d .xyz ", nullptr, nullptr, "", convert_cure},
    {"Exodus", " .exo .e .g ", nullptr, nullptr, "", export_cure},
    {"XDMF or HDF5", " .xdmf .xmf .h5 ", nullptr, nullptr, "", export_cure},
    {"DOLFIN XML", "", [](Head h) { return mentions(h, "<dolfin"); }, nullptr, "", export_cure},
    {"COMSOL", " .mphtxt .mphbin ", nullptr, nullptr, "", export_cure},
    {"Triangle", " .node .ele .poly ", nullptr, nullptr, "", export_cure},
    {"STL", " .stl ", nullptr, nullptr, "", drawing_cure},
    {"DXF or DWG", " .dxf .dwg ", nullptr, nullptr, "", drawing_cure},
    {"SVG", " .svg ", nullptr, nullptr, "", drawing_cure},
    {"gzip or ZIP", " .gz .zip ", [](Head h) { return h.rfind("\x1f\xC2\x8b", 0) == 0; }, nullptr,
     "", "Unpack it first."}};
} // namespace

const MeshFormat &recognise_format(const std::string_view bytes, const std::string &extension) {
  const std::string head = to_utf8(bytes.substr(0, 1 << 14)),
                    ending = " " + fold_case(extension) + " ";
  if (Scanner(bytes).at_end())
    throw InputError("The file is empty. Write the mesh again.");
  const auto by_name = std::find_if(formats.begin(), formats.end(), [&](const MeshFormat &format) {
    return mentions(format.extensions, ending);
  });
  // A script's comments may say anything, so only a mesh that we read can take its name.
  const bool is_script = by_name != formats.end() && by_name->gmsh_kind == "geo";
  auto format = std::find_if(formats.begin(), formats.end(), [&](const MeshFormat &candidate) {
    return candidate.is_start != nullptr && (candidate.parse != nullptr || !is_script) &&
           candidate.is_start(head);
  });
  if (format = format == formats.end() ? by_name : format; format == formats.end()) {
    std::vector<std::string> names;
    for (const MeshFormat &known : formats)
      if (known.cure.empty())
        names.emplace_back(known.name);
    throw InputError(concat("This is not a mesh in any format that prismflow reads: ",
                            join(names, ", "), ". A Gmsh script must be named .geo."));
  }
  if (!format->cure.empty())
    throw InputError(concat("This file is in the ", format->name,
                            " format, which prismflow does not read. ", format->cure));
  return *format;
}

MeshElements parse_as(const MeshFormat &format, const std::string_view bytes) {
  const std::optional<std::string> decoded = decode_marked(bytes);
  return format.parse(decoded ? *decoded : bytes);
}
} // namespace prismflow
