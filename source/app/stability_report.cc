#include "app/stability_report.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/postprocess/field_series.h>

#include <algorithm>
#include <iomanip>
#include <regex>

namespace prismflow {
namespace {
/// The real part under the usual names, and then the imaginary one.
VtuPiece sample_shape(const FlowSolver &solver, ComplexSolution shape) {
  for (Solution &part : shape)
    for (double &pressure : part.pressure)
      pressure *= solver.domain().problem().density;
  VtuPiece piece = sample_flow(solver.equations().discretization, shape[0]);
  for (VtuPiece::Array &array : sample_flow(solver.equations().discretization, shape[1]).arrays) {
    array.name += "_imaginary";
    piece.arrays.push_back(std::move(array));
  }
  return piece;
}

/// The modulus of the complex velocity at each point.
std::vector<double> speeds_of(const VtuPiece &piece) {
  const std::vector<double> &real = piece.arrays[0].values,
                            &imaginary = piece.arrays[piece.arrays.size() / 2].values;
  std::vector<double> speeds(real.size() / 3);
  for (std::size_t i = 0; i < real.size(); ++i)
    speeds[i / 3] = std::hypot(speeds[i / 3], real[i], imaginary[i]);
  return speeds;
}
} // namespace

void write_modes(const AdaptiveFlow &flow, const OutputDirectory &output) {
  // A resumed run may have had more of them.
  if (flow.solver().domain().problem().steady)
    output.on_root([&] {
      for (const std::filesystem::directory_entry &entry :
           std::filesystem::directory_iterator(output.path()))
        if (std::regex_match(entry.path().filename().string(),
                             std::regex(R"((mode|adjoint)-[-.0-9]+\.p?vtu)")))
          std::filesystem::remove(entry.path());
    });
  const std::vector<Mode> &modes = flow.spectrum().modes;
  for (std::size_t i = 0; i < modes.size(); ++i) {
    const VtuPiece direct = sample_shape(flow.solver(), modes[i].shape);
    write_vtu(output, concat("mode-", i + 1), direct);
    if (const std::optional<ComplexSolution> &adjoint = modes[i].adjoint) {
      VtuPiece piece = sample_shape(flow.solver(), *adjoint);
      std::vector<double> product = speeds_of(piece);
      std::transform(product.begin(), product.end(), speeds_of(direct).begin(), product.begin(),
                     std::multiplies());
      piece.arrays.push_back({"sensitivity", 1, std::move(product)});
      write_vtu(output, concat("adjoint-", i + 1), piece);
    }
  }
}

void summarize_modes(const AdaptiveFlow &flow, Summary &summary) {
  const Spectrum &spectrum = flow.spectrum();
  if (spectrum.modes.empty())
    return;
  if (const auto &critical = flow.solver().domain().problem().stability.critical)
    summary.set({"critical", critical->name}, flow.critical_value());
  for (std::size_t i = 0; i < spectrum.modes.size(); ++i) {
    summary.set({"eigenvalues", i, "growth"}, spectrum.modes[i].eigenvalue.real());
    summary.set({"eigenvalues", i, "frequency"}, spectrum.modes[i].eigenvalue.imag());
    summary.set({"eigenvalues", i, "residual"}, spectrum.modes[i].residual);
  }
  summary.set({"searched_frequencies", "from"}, spectrum.lowest_frequency);
  summary.set({"searched_frequencies", "to"}, spectrum.highest_frequency);
}

void print_modes(const AdaptiveFlow &flow, std::ostream &out) {
  const Spectrum &spectrum = flow.spectrum();
  if (spectrum.modes.empty())
    return;
  out << concat(std::setprecision(3), "Modes with angular frequencies from ",
                spectrum.lowest_frequency, " to ", spectrum.highest_frequency, " were searched.\n")
      << "mode         growth      frequency  residual\n";
  for (std::size_t i = 0; i < spectrum.modes.size(); ++i)
    out << concat(std::setw(4), i + 1, std::setprecision(6), std::setw(15),
                  spectrum.modes[i].eigenvalue.real(), std::setw(15),
                  spectrum.modes[i].eigenvalue.imag(), std::setprecision(1), std::setw(10),
                  spectrum.modes[i].residual, "\n");
  if (const auto &critical = flow.solver().domain().problem().stability.critical)
    out << concat("The critical ", critical->name, " is ", flow.critical_value(), " +- ",
                  std::setprecision(2), flow.estimates().back().error, ".\n");
}
} // namespace prismflow
