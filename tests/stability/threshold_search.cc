#include "../../source/stability/threshold_search.h"
#include "../support/problems.h"

namespace prismflow::testing {
namespace {
/// The number of trials.
template <typename Growth>
unsigned int search_with(ThresholdSearch &search, const Growth &growth) {
  unsigned int n_trials = 1;
  while (search.record({growth(search.value()), 1}, true))
    ++n_trials;
  return n_trials;
}
} // namespace

TEST(Stability, AThresholdIsFoundFromEitherSideInAFewTrials) {
  for (const double start : {15., 40., 60., 200.})
    for (const double sign : {1, -1}) {
      ThresholdSearch search("Re", start, 1e-5);
      EXPECT_LE(search_with(search, [&](const double x) { return sign * (0.2 - 9.4 / x); }),
                std::abs(start - 47) < 20 ? 7U : 11U);
      EXPECT_NEAR(search.value(), 47, 1e-3) << start;
    }
}

TEST(Stability, AnImperfectPitchforkIsFoundWhereTheGrowthTurnsBack) {
  // On the branch of (x - 81) a - a^3 + 0.01 = 0 that comes from below.
  const auto growth = [](const double x) {
    double a = 10;
    for (int i = 0; i < 100; ++i)
      a -= ((x - 81) * a - a * a * a + 0.01) / (x - 81 - 3 * a * a);
    return x - 81 - 3 * a * a;
  };
  ThresholdSearch search("Re", 70, 1e-5);
  unsigned int n_trials = 1;
  while (search.record(growth(search.value()), true))
    ++n_trials;
  EXPECT_LE(n_trials, 6U);
  EXPECT_LT(std::abs(search.value() - 81), 2 * std::abs(growth(search.value()) / search.slope()));
}

TEST(Stability, AThresholdMayLieBeyondZero) {
  ThresholdSearch search("angle", 3, 1e-5);
  search_with(search, [](const double x) { return -0.01 * (x + 2); });
  EXPECT_NEAR(search.value(), -2, 1e-4);
}

TEST(Stability, WithNoThresholdTheSearchSaysWhatItTried) {
  ThresholdSearch search("Re", 100, 1e-5);
  EXPECT_TRUE(refuses<RunFailure>(
      [&] { search_with(search, [](const double x) { return -1 / std::abs(x); }); },
      {"No value of Re", "100, with growth -0.01"}));
}
} // namespace prismflow::testing
