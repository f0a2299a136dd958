#include <prismflow/postprocess/signal_statistics.h>

#include <gtest/gtest.h>

namespace prismflow::testing {
TEST(SignalStatistics, FindsTheWholePeriodsOfAWave) {
  std::vector<double> times, wave, ramp;
  for (int i = 0; i < 1000; ++i) {
    times.push_back(0.01 * i + 0.003 * std::sin(i));
    wave.push_back(3 + 0.5 * std::sin(2 * M_PI * 0.37 * times.back() + 1));
    ramp.push_back(times.back());
  }
  const SignalStatistics found = analyze_signal(times, wave);
  EXPECT_NEAR(found.frequency, 0.37, 1e-6);
  EXPECT_NEAR(found.mean, 3, 1e-5);
  EXPECT_NEAR(found.amplitude, 0.5, 1e-7);
  EXPECT_NEAR(found.rms, 0.5 / std::sqrt(2), 1e-5);
  EXPECT_TRUE(std::isnan(analyze_signal(times, ramp).frequency));
}
} // namespace prismflow::testing
