#include "base/mpi_pieces.h"

#include <prismflow/base/communicator.h>

#include <gtest/gtest.h>

#include <numeric>

namespace prismflow::testing {
namespace {
TEST(Communicator, SendsMoreThanOneMessageHolds) {
  const Communicator all;
  const std::size_t n = most_message_bytes / sizeof(double) + 3;
  std::vector<double> mine(n), expected(n * all.size());
  std::iota(mine.begin(), mine.end(), n * all.rank());
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_TRUE(all.concatenate(mine) == expected);
  EXPECT_TRUE(all.exchange(std::vector(all.size(), mine)) == expected);
  const std::string text = std::string(most_message_bytes, 'a') + "end";
  EXPECT_TRUE(all.first_text(all.rank() + 1 == all.size() ? text : "") == text);
}
} // namespace
} // namespace prismflow::testing
