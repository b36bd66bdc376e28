// Runs a test's body on every instruction set that was compiled and that this processor has.
#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace lte_relay::test {

template <typename Body>
void for_each_simd_target(Body body) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } const restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
}

}  // namespace lte_relay::test
