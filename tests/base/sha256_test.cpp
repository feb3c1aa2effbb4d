#include "host/base/sha256.hpp"

#include <gmock/gmock.h>

namespace msmsim::test {
namespace {

// The digests are those of Python's hashlib.
TEST(Sha256, IsRightAtEveryLengthAndInPieces) {
  Sha256 growing;
  EXPECT_EQ(growing.digest(), "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855");
  Sha256 of_digests;
  for (int length = 1; length <= 256; ++length) {
    growing.add(std::string(1, static_cast<char>(-length)));
    of_digests.add(growing.digest());
  }
  EXPECT_EQ(of_digests.digest(),
            "ca06cd6455ce6849409eaf0675eaadbc807299f0f049841693712eea8f6fd5e0");
}

}  // namespace
}  // namespace msmsim::test
