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

/// The quarter disc, as Gmsh itself writes it with these options.
std::string written_by_gmsh(const std::map<std::string, double> &options) {
  const ScratchDirectory directory;
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::open(directory.write("disc.geo", disc_script).string());
  for (const auto &[name, value] : options)
    gmsh::option::setNumber("Mesh." + name, value);
  gmsh::model::mesh::generate(2);
  gmsh::write((directory.path / "disc.msh").string());
  gmsh::finalize();
  return read_file(directory.path / "disc.msh", "mesh");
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
  EXPECT_TRUE(fault(small_mesh({"5 0.5 0.6 0", "6 1 0.5 0", "7 0.5 0.5 0"}, {"7 9 0 1 2 3 5 6 7"}),
                    {"Element 7", "tangled"}));
  EXPECT_TRUE(fault(small_mesh({"5 2 0 0"}, {good, "7 2 0 1 2 5"}), {"Element 7", "no area"}));
  EXPECT_TRUE(
      fault(small_mesh({"5 1 2 0"}, {good, "7 2 0 4 3 5"}), {"Element 7", "separate parts"}));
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
  EXPECT_FALSE(std::filesystem::exists(directory.path / "ran"));
  EXPECT_NEAR(read(directory.write("disc.geo", disc_script + "Mesh.ElementOrder = 4;")).area,
              M_PI / 4, 1e-7);
  EXPECT_TRUE(
      refuses([&] { read(directory.write("wrong.geo", "Point(1) = {0, 0;\n")); }, {"wrong.geo"}));
}
} // namespace prismflow::testing
