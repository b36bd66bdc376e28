// Which keys a user gave and on which lines, so that a default can yield to them and an error can point at them.
#pragma once

#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace lte_relay::settings {

struct GivenKeys {
  static constexpr int from_donor = -1;  ///< The line of a value that came over the air.

  struct Place {
    int line = 0;           ///< From 1; 0 if it comes from --set.
    bool has_value = true;  ///< False if nothing follows its colon, which counts as not given.
  };

  std::string file;  ///< Empty if there is none.
  std::map<std::string, Place, std::less<>> places;

  [[nodiscard]] bool has(std::string_view key) const;

  /// "relay.yaml:14: backhaul.rnti: text". A key that was left out has no line.
  [[nodiscard]] std::string message(std::string_view key, std::string_view text) const;
};

/// The given keys as one relay sees them: its own entry of `relays` lies over `backhaul` and `access`.
class Given {
 public:
  explicit Given(const GivenKeys& keys, int relay = 0) : keys_(&keys), relay_(relay) {}

  [[nodiscard]] Given of_relay(int relay) const { return Given(*keys_, relay); }

  [[nodiscard]] bool has(std::string_view key) const { return keys_->has(path(key)); }

  /// False if it stands in this relay's entry of `relays`.
  [[nodiscard]] bool is_shared(std::string_view key) const { return path(key) == key; }

  /// Whether the value was given for this relay alone. What all share is the first relay's, and the others step aside.
  [[nodiscard]] bool has_own(std::string_view key) const { return relay_ == 0 ? has(key) : !is_shared(key); }

  /// Throws an InputError that blames the first of `keys` that the user gave.
  [[noreturn]] void refuse(std::initializer_list<std::string_view> keys, std::string_view text) const;

 private:
  [[nodiscard]] std::string path(std::string_view key) const;

  const GivenKeys* keys_;
  int relay_;
};

/// "relay.yaml:14:", or "--set" for line 0.
[[nodiscard]] std::string place(std::string_view file, int line);

/// A user's text, shortened and without control characters, which must not reach a terminal.
[[nodiscard]] std::string printable(std::string_view text);

/// "a", "a or b", "a, b or c".
[[nodiscard]] std::string one_of(const std::vector<std::string>& words);

}  // namespace lte_relay::settings
