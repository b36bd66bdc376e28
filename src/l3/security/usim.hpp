// A USIM in software.
#pragma once

#include <array>
#include <functional>
#include <variant>

#include "l3/security/authentication.hpp"

namespace lte_relay::security {

/// What a USIM remembers against replayed challenges (TS 33.102 C.2, C.3.2). The low five bits of an SQN are its
/// index IND, and the rest, SEQ, must grow for each index by itself. So a core may use its vectors out of order.
struct SequenceNumbers {
  static constexpr int index_bits = 5;
  std::array<Sqn, 1 << index_bits> seq{};

  [[nodiscard]] bool is_fresh(Sqn sqn) const;
  void accept(Sqn sqn);
  [[nodiscard]] Sqn highest() const;  ///< SQN_MS.
  bool operator==(const SequenceNumbers&) const = default;
};

/// The USIM's side of TS 33.102 6.3.3.
class Usim {
 public:
  struct MacFailure {};
  struct SynchronisationFailure {
    Auts auts{};
  };
  using Answer = std::variant<Response, MacFailure, SynchronisationFailure>;

  /// Is given the numbers after each change. It must not wait: see SequenceNumberFile.
  using Store = std::function<void(const SequenceNumbers&)>;

  explicit Usim(const Credentials& credentials, const SequenceNumbers& numbers = {}, Store store = {});

  [[nodiscard]] Answer authenticate(const Rand& rand, const Autn& autn);
  [[nodiscard]] AuthenticationAlgorithm algorithm() const { return credentials_.algorithm; }

 private:
  Credentials credentials_;
  SequenceNumbers numbers_;
  Store store_;
};

}  // namespace lte_relay::security
