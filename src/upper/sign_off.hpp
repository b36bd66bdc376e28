// For a layer that tells its network when the program ends.
#pragma once

namespace lte_relay::upper {

/// A UeLayer may be this too. Its node is then stepped until sign_off() is true, for a moment at most.
class SignsOff {
 public:
  virtual ~SignsOff() = default;

  /// Asked before each of those steps. Whether all is said.
  [[nodiscard]] virtual bool sign_off() = 0;
};

}  // namespace lte_relay::upper
