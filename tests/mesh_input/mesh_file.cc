#include "../support/problems.h"
#include "../support/scratch_directory.h"

#include <prismflow/base/text.h>
#include <prismflow/mesh_input/mesh_file.h>

#include <gmsh.h>

namespace prismflow::testing {
namespace {
const std::string disc_script = R"(
Point(1) = {0, 0, 0, 0.5}; Point(2) = {1, 0, 0, 0.5}; Point(3) = {0, 1, 0, 0.5};
Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};
Physical Curve("côté droit", 5) = {1, 3}; Physical Curve("arc", 6) = {2}; Physical Curve("all", 7) = {1, 2, 3};
Physical Surface("fluid") = {1}; Physical Surface("again") = {1};
)";

struct Reading {
  TriangleMesh mesh;
  std::vector<std::string> notes;
  double area;
};

Reading read(const std::filesystem::path &path) {
  Reading reading;
  reading.mesh = read_mesh(path, Communicator(), reading.notes);
  reading.area = StaggeredMesh(reading.mesh).area;
  return reading;
}

/// Of the chords of a boundary, to nine digits.
double length_of(const TriangleMesh &mesh, const std::string &label) {
  double length = 0;
  for (const BoundaryGroup &group : mesh.groups)
    for (const auto &[a, b] : group.edges)
      length += group.label() == label ? norm(mesh.vertices[a] - mesh.vertices[b]) : 0;
  return std::round(1e9 * length) / 1e9;
}

/// The quarter disc, as Gmsh itself writes it with these options.
std::string written_by_gmsh(const std::map<std::string, double> &options,
                            const std::string &name = "disc.msh",
                            const std::string &script = disc_script) {
  const ScratchDirectory directory;
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::open(directory.write("disc.geo", script + "\n").string());
  for (const auto &[name, value] : options)
    gmsh::option::setNumber("Mesh." + name, value);
  gmsh::model::mesh::generate(3);
  gmsh::write((directory.path / name).string());
  gmsh::finalize();
  return read_file(directory.path / name, "mesh");
}

Reading read_bytes(const std::string &bytes) {
  return read(ScratchDirectory().write("case.msh", bytes));
}

/// Format 2 with the corners of the unit square as nodes 1 to 4.
std::string small_mesh(const std::vector<std::string> &more_nodes,
                       const std::vector<std::string> &elements) {
  return concat("$MeshFormat\n2 0 8\n$EndMeshFormat\n$Nodes\n", 4 + more_nodes.size(),
                "\n1 0 0 0\n2 1 0 1e-17\n3 1 1 0\n4 0 1 0\n", join(more_nodes, "\n"),
                "\n$EndNodes\n$Elements\n", elements.size(), "\n", join(elements, "\n"),
                "\n$EndElements\n");
}
} // namespace

TEST(MeshFile, ReadsEveryFormatAndOrder) {
  for (const auto &[version, binary] : {std::pair(2.2, 0), {2.2, 1}, {4.0, 0}, {4.1, 0}, {4.1, 1}})
    for (const auto &[order, tolerance] : {std::pair(1, 3e-2), {2, 1e-4}, {5, 1e-8}, {10, 1e-10}}) {
      const Reading reading =
          read_bytes(written_by_gmsh({{"MshFileVersion", version},
                                      {"Binary", binary},
                                      {"ElementOrder", order},
                                      {"SecondOrderIncomplete", binary},
                                      {"SaveParametric", version == 4.1 ? 1 : 0}}));
      EXPECT_NEAR(reading.area, M_PI / 4, tolerance) << version << " " << binary << " " << order;
      ASSERT_EQ(reading.mesh.groups.size(), 3U);
      EXPECT_EQ(reading.mesh.groups[0].name, "côté droit");
      EXPECT_EQ(reading.mesh.groups[2].edges.size(),
                reading.mesh.groups[0].edges.size() + reading.mesh.groups[1].edges.size());
    }
}

TEST(MeshFile, ReadsOtherFormatsByTheirContent) {
  const std::string script =
      disc_script + "Delete Physicals; Physical Curve(\"sides\", 1) = {1, 3};"
                    "Physical Curve(\"arc\", 2) = {2}; Physical Surface(\"fluid\", 3) = {1};";
  for (const auto &[name, has_names, highest_order] : {std::tuple("a.su2", true, 1),
                                                       {"a.unv", true, 2},
                                                       {"a.inp", true, 2},
                                                       {"a.mesh", false, 1},
                                                       {"a.vtk", false, 2}})
    for (int order = 1; order <= highest_order; ++order)
      for (const int variant : {0, 1}) {
        const std::map<std::string, double> options = {
            {"ElementOrder", order},      {"RecombineAll", variant},   {"Binary", variant},
            {"SecondOrderIncomplete", 1}, {"SaveGroupsOfElements", 1}, {"SaveElementTagType", 2}};
        const std::string bytes = written_by_gmsh(options, name, script);
        const Reading reading = read_bytes(bytes),
                      expected = read_bytes(written_by_gmsh(options, "a.msh", script));
        EXPECT_NEAR(reading.area, expected.area, 1e-12) << name;
        for (const BoundaryGroup &group : expected.mesh.groups)
          EXPECT_EQ(length_of(reading.mesh, has_names ? group.name : std::to_string(group.number)),
                    length_of(expected.mesh, group.name))
              << name << " " << group.name;
        EXPECT_TRUE(refuses([&] { read_bytes(bytes.substr(0, bytes.size() / 3)); }, {"case.msh"}))
            << name;
      }
}

TEST(MeshFile, ReadsWhatOtherProgramsWrite) {
  // The rectangle 2 by 1, whose left side is the boundary 7 or "in".
  for (const auto &[name, bytes] : std::vector<std::pair<std::string, std::string>>{
           {"7", "4 2 1\n0 0 1\n2 0 1\n2 1 1\n0 1 1\n1 2 3 0\n1 3 4 0\n4 1 7\n"},
           {"7",
            "MeshVersionFormatted 1\n# Edges\nDimension 2\nVertices 4\n0 0 0 2 0 0 2 1 0 0 1 0\n"
            "Corners 1 1\nQuadrilaterals 1 1 2 3 4 0\nEdges 1 4 1 7\nEnd\n"},
           {"in", "** CAE\n*Part, name=P\n*Node\n1, 0., 0.\n2, 2., 0.\n3, 2., 1.\n4, 0., "
                  "1.\n*Element, type=CPS4R\n9, 1, 2, 3, 4\n"
                  "*End Part\n*Elset, elset=_in_S4, internal, generate\n9, 9, 1\n*Surface, "
                  "type=ELEMENT, name=in\n_in_S4, S4\n"},
           {"in", "*NODE\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n*ELEMENT,TYPE=CPE4\n9,1,2,3,4\n*NSET,NSET="
                  "in\n1,4\n*ELSET,ELSET=in\n9,\n"},
           {"7", "# vtk DataFile Version 5.1\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 "
                 "float\n0 0 0 2 0 0 2 1 0 0 1 0\n"
                 "CELLS 3 6\nOFFSETS vtktypeint64\n0 4 6\nCONNECTIVITY vtktypeint64\n0 1 2 3 3 "
                 "0\nCELL_TYPES 2\n9 3\n"
                 "CELL_DATA 2\nFIELD FieldData 2\ngmsh:geometrical 1 2 int\n1 1\ngmsh:physical 1 2 "
                 "int\n1 7\n"},
           {"7", "<VTKFile type='UnstructuredGrid'><Piece><Points><DataArray format='ascii'>0 0 0 "
                 "2 0 0 2 1 0 0 1 0</DataArray></Points>"
                 "<Cells><DataArray Name='connectivity' format='ascii'>0 1 2 3 3 "
                 "0</DataArray><DataArray Name='offsets' format='ascii'>4 6"
                 "</DataArray><DataArray Name='types' type='UInt8' "
                 "format='binary'>AgAAAA==CQM=</DataArray></Cells><CellData>"
                 "<DataArray Name='id' type='Int32' format='ascii'>1 "
                 "7</DataArray></CellData></Piece></VTKFile>"}}) {
    const Reading reading = read_bytes(bytes);
    EXPECT_DOUBLE_EQ(reading.area, 2) << bytes;
    EXPECT_EQ(length_of(reading.mesh, name), 1) << bytes;
  }
  EXPECT_TRUE(refuses([] { read_bytes("(0 \"grid\")\n(2 2)\n"); }, {"Fluent"}));
  EXPECT_TRUE(refuses([] { read_bytes("*Node\n*Nset, nset=a, generate\n1, 9000000000000\n"); },
                      {"far larger"}));
  EXPECT_TRUE(refuses([] { read_bytes("9000000000 9000000000 0\n0 0 1\n"); }, {"truncated"}));
}

TEST(MeshFile, ReadsPartitionedAndParametricFiles) {
  const Reading plain = read_bytes(written_by_gmsh({}));
  for (const double version : {2.2, 4.1})
    for (const int binary : {0, 1}) {
      const Reading reading = read_bytes(written_by_gmsh(
          {{"MshFileVersion", version}, {"Binary", binary}, {"SaveParametric", version < 4}},
          "a.msh", disc_script + (version < 4 ? "" : "Mesh 2; PartitionMesh 2;")));
      EXPECT_NEAR(reading.area, plain.area, 1e-12);
      EXPECT_EQ(length_of(reading.mesh, "all"), length_of(plain.mesh, "all"));
      EXPECT_TRUE(reading.mesh.inner_groups.empty());
    }
}

TEST(MeshFile, GivesNoNamesThatSaveAllHasLost) {
  const Reading reading = read_bytes(written_by_gmsh({{"MshFileVersion", 2.2}, {"SaveAll", 1}}));
  EXPECT_TRUE(reading.mesh.groups.empty());
  EXPECT_NE(reading.mesh.remarks.naming_advice.find("SaveAll"), std::string::npos);
}

TEST(MeshFile, TakesTheFaceOfASlab) {
  for (const std::string recombine : {"", "Recombine;"}) {
    const std::string script =
        concat(disc_script, "Delete Physicals; Rotate{{1, 0, 0}, {0, 0, 0}, Pi/2}{Surface{1};}",
               "e[] = Extrude{0, 0.1, 0}{Surface{1}; Layers{1};", recombine,
               "}; Physical Volume(1) = {e[1]}; Physical Surface(\"base\") = {e[2]};");
    const Reading meshed = read_bytes(written_by_gmsh({}, "a.msh", script)),
                  drawn = read(ScratchDirectory().write("a.geo", script));
    EXPECT_NEAR(meshed.area, M_PI / 4, 3e-2);
    EXPECT_NEAR(drawn.area, M_PI / 4, 1e-10);
    EXPECT_EQ(length_of(meshed.mesh, "base"), 1);
    EXPECT_EQ(length_of(drawn.mesh, "base"), 1);
  }
}

TEST(MeshFile, NamesTheCopyOfAnOpenCascadeCurve) {
  const std::string script = R"(SetFactory("OpenCASCADE"); Circle(1) = {0, 0, 0, 1, 0, Pi};
    Point(10) = {-1, 0, 0}; Point(11) = {1, 0, 0}; Line(2) = {10, 11}; Curve Loop(1) = {1, 2}; Plane Surface(1) = {1};
    Physical Curve("base") = {2}; Physical Surface(1) = {1};)";
  EXPECT_EQ(length_of(read_bytes(written_by_gmsh({}, "a.msh", script)).mesh, "base"), 2);
  EXPECT_EQ(
      length_of(read(ScratchDirectory().write("a.geo", script + "Transfinite Curve{2} = 4;")).mesh,
                "base"),
      2);
}

TEST(MeshFile, SplitsCurvedQuadrilateralsWithANote) {
  const Reading reading = read_bytes(written_by_gmsh({{"RecombineAll", 1}, {"ElementOrder", 4}}));
  EXPECT_NEAR(reading.area, M_PI / 4, 1e-7);
  EXPECT_NE(reading.notes.at(0).find("quadrilaterals were split"), std::string::npos);
}

TEST(MeshFile, TakesUntidyMeshes) {
  // Mixed orientation, an unused node, z of round-off size, a tagged inner line, CRLF and a
  // byte-order mark.
  std::string text = "\xEF\xBB\xBF";
  for (const char c :
       small_mesh({"9 5 5 5"}, {"1 2 0 1 2 3", "2 2 0 1 4 3", "3 1 2 8 1 1 3", "4 1 2 9 2 1 2"}))
    text += c == '\n' ? "\r\n" : std::string(1, c);
  const Reading reading = read_bytes(text);
  EXPECT_DOUBLE_EQ(reading.area, 1);
  EXPECT_EQ(reading.mesh.vertices.size(), 4U);
  ASSERT_EQ(reading.mesh.groups.size(), 1U);
  EXPECT_EQ(reading.mesh.groups[0].label(), "9");
  EXPECT_TRUE(read_bytes(small_mesh({}, {"1 3 0 4 3 2 1"})).mesh.groups.empty());
}

TEST(MeshFile, NamesTheFileTheCellAndThePlaceOfAFault) {
  const std::string good = "1 2 0 1 2 3";
  const auto fault = [](const std::string &bytes, std::vector<std::string> words) {
    words.emplace_back("case.msh");
    return refuses([&] { read_bytes(bytes); }, words);
  };
  EXPECT_TRUE(fault("", {"empty"}));
  EXPECT_TRUE(fault(small_mesh({}, {"1 1 0 1 2"}), {"no triangles"}));
  EXPECT_TRUE(fault(small_mesh({"5 0 0 1"}, {good, "7 4 0 1 2 3 5"}), {"Element 7", "3D"}));
  EXPECT_TRUE(fault(small_mesh({"5 0 1 1"}, {good, "7 2 0 1 3 5"}), {"Element 7", "3D"}));
  EXPECT_TRUE(fault(small_mesh({"5 -1 2 0"}, {good, "2 2 0 1 3 4", "7 2 0 1 3 5"}),
                    {"Element 7 at (0, 1)", "non-manifold"}));
  EXPECT_TRUE(fault(small_mesh({"5 0.8 0.2 0"}, {good, "7 2 0 1 3 5"}),
                    {"Element 7 at (0.6, 0.4)", "tangled"}));
  EXPECT_TRUE(fault(small_mesh({"5 2 0 0"}, {good, "7 2 0 1 2 5"}), {"Element 7", "no area"}));
  EXPECT_TRUE(
      fault(small_mesh({"5 0.5 0.1 0", "6 0.9 0.1 0", "7 0.9 0.5 0"}, {good, "7 2 0 5 6 7"}),
            {"overlap"}));
  EXPECT_TRUE(fault(small_mesh({}, {"7 2 0 1 2 99"}), {"Element 7", "node 99"}));
  for (const int binary : {0, 1}) {
    const std::string whole = written_by_gmsh({{"Binary", binary}});
    for (std::size_t size = 1; size + 1 < whole.size(); size += 13)
      ASSERT_TRUE(fault(whole.substr(0, size), {})) << size;
    EXPECT_TRUE(fault(whole.substr(0, whole.size() / 2), {"truncated"}));
  }
}

TEST(MeshFile, RunsAScriptOnlyIfItIsNamedGeo) {
  const ScratchDirectory directory;
  const std::string command =
      concat("SystemCall \"touch ", (directory.path / "ran").string(), "\";\n");
  directory.write("good.msh.opt", command);
  EXPECT_DOUBLE_EQ(read(directory.write("good.msh", small_mesh({}, {"1 3 0 1 2 3 4"}))).area, 1);
  EXPECT_TRUE(refuses([&] { read(directory.write("script.msh", command + disc_script)); },
                      {"not a Gmsh mesh"}));
  for (const std::string name : {"a.step", "a.brep", "a.igs", "a.unv", "a.vtk", "a.geo.txt", "a"})
    EXPECT_TRUE(refuses([&] { read(directory.write(name, command + disc_script)); }, {name}));
  directory.write("disc.geo.opt", command);
  EXPECT_NEAR(read(directory.write("disc.geo", disc_script)).area, M_PI / 4, 1e-10);
  EXPECT_FALSE(std::filesystem::exists(directory.path / "ran"));
  EXPECT_NEAR(read(directory.write("disc.geo", disc_script + "Mesh.ElementOrder = 4;")).area,
              M_PI / 4, 1e-7);
  EXPECT_TRUE(
      refuses([&] { read(directory.write("wrong.geo", "Point(1) = {0, 0;\n")); }, {"wrong.geo"}));
}
} // namespace prismflow::testing
