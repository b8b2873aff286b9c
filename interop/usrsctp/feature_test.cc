// The table of features. A test is named FEATURE_ACTOR_OPENER_LINK.
#include <ostream>

#include "interop/usrsctp/feature.h"

namespace plait::interop {

FeatureTest::FeatureTest() {
  for (Side* side : sides) side->shape.count = 150;
  deadline_ = virtual_world::Now() + std::chrono::minutes(3);
}

void FeatureTest::UseNetworks(std::uint8_t networks, MultipathMode mode) {
  for (Side* side : sides) {
    side->networks = networks;
    side->config.multipath.mode = mode;
  }
}

bool FeatureTest::Open() {
  const unsigned seed = (plait_acts() ? 1 : 2) + (actor_opens() ? 0 : 3);
  const Impairments impairments{.loss_percent = 4, .jitter_ms = 6};
  if (!VirtualTest::Open(GetParam().opener, seed, lossy() ? impairments : Impairments{}))
    return false;
  for (const Side* side : sides) conversation->from(*side->peer).Release(1);
  return true;
}

bool FeatureTest::OpenAllPaths() {
  if (!Open()) return false;
  Wait(std::chrono::seconds(10));
  return true;
}

bool FeatureTest::Begin() {
  return Open() &&
         conversation->RunUntil([&] { return conversation->from(*actor.peer).completed() >= 10; });
}

bool FeatureTest::Await(const std::function<bool()>& done) {
  for (const Side* side : sides) conversation->from(*side->peer).Release(2);
  return conversation->RunUntil(done);
}

bool FeatureTest::Drain() {
  return conversation->RunUntil([&] { return conversation->complete(); });
}

testing::AssertionResult FeatureTest::Transfer() {
  return Open() ? Finish() : testing::AssertionFailure() << "the handshake failed";
}

void PrintTo(const FeatureCase& test, std::ostream* out) {
  *out << test.feature.name << (test.plait_acts ? "_ByPlait_" : "_ByUsrsctp_")
       << NameOf(test.opener) << (test.lossy ? "_Lossy" : "_Clean");
}

namespace {

std::vector<FeatureCase> AllCases() {
  std::vector<FeatureCase> cases;
  for (const auto& group :
       {TransportFeatures(), StreamFeatures(), AuthenticationFeatures(), AddressFeatures()}) {
    for (const Feature& feature : group) {
      for (const bool plait_acts : {true, false}) {
        if (!plait_acts && feature.only_by_plait) continue;
        for (const Opener opener : {Opener::kPlait, Opener::kUsrsctp}) {
          for (const bool lossy : {false, true})
            cases.push_back({feature, plait_acts, opener, lossy});
        }
      }
    }
  }
  return cases;
}

TEST_P(FeatureTest, Works) {
  GetParam().feature.run(*this);
  if (lossy()) {
    EXPECT_GT(actor.link.lost(), 0U);
    EXPECT_GT(other.link.lost(), 0U);
  }
}

INSTANTIATE_TEST_SUITE_P(Usrsctp, FeatureTest, testing::ValuesIn(AllCases()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace plait::interop
