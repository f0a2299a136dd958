#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/mesh_input/mesh_file.h>
#include <prismflow/mesh_input/msh_parser.h>

#include <gmsh.h>

#include <cstdlib>

namespace prismflow {
namespace {
/// libgmsh, with a directory of its own for the mesh that it writes.
class GmshSession {
public:
  GmshSession()
      : directory((std::filesystem::temp_directory_path() / "prismflow-XXXXXX").string()) {
    if (mkdtemp(directory.data()) == nullptr)
      throw InputError(concat("Cannot create ", directory,
                              " to mesh the .geo file in. Set TMPDIR to a writable directory."));
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
  }

  GmshSession(const GmshSession &) = delete;
  GmshSession &operator=(const GmshSession &) = delete;

  ~GmshSession() {
    gmsh::finalize();
    std::error_code ignored;
    std::filesystem::remove_all(directory, ignored);
  }

  std::string mesh(const std::filesystem::path &script) const {
    const std::string file = directory + "/mesh.msh";
    std::string error;
    try {
      gmsh::open(script.string());
      gmsh::model::mesh::generate(2);
      gmsh::vectorpair surfaces;
      gmsh::model::getPhysicalGroups(surfaces, 2);
      gmsh::option::setNumber("Mesh.SaveAll", surfaces.empty() ? 1 : 0);
      gmsh::option::setNumber("Mesh.MshFileVersion", 4.1);
      gmsh::option::setNumber("Mesh.Binary", 1);
      gmsh::write(file);
    } catch (const std::string &message) {
      error = message;
    } catch (const std::exception &failure) {
      error = failure.what();
    }
    if (!error.empty())
      throw InputError(concat("Gmsh could not mesh ", script.string(), ": ", error,
                              ". Open the script in Gmsh to correct it."));
    return read_file(file, "mesh file");
  }

private:
  std::string directory;
};
} // namespace

TriangleMesh read_mesh(const std::filesystem::path &path, const Communicator &communicator,
                       std::vector<std::string> &notes) {
  std::string bytes;
  communicator.together<InputError>([&] {
    if (!communicator.is_root())
      return;
    bytes = read_file(path, "mesh file");
    if (fold_case(path.extension().string()) == ".geo")
      bytes = GmshSession().mesh(path);
  });
  return blame(path.string() + ": ", [&] {
    return build_triangle_mesh(parse_msh(communicator.first_text(bytes)), notes);
  });
}
} // namespace prismflow
