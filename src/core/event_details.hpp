// What `decode` and `generate` tell of an event beyond that which a running node does.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace lte_relay {

struct PdschArrays;

/// One field of a DCI, with its value as sent.
struct DciField {
  std::string_view name;
  int value = 0;
};

struct DciDetails {
  struct Block {
    int block = 0;
    int mcs = 0;
    Modulation modulation = Modulation::qpsk;
    std::optional<int> size_bits;  ///< Absent if the MCS refers to an earlier transmission that was not heard.
    int redundancy_version = 0;
  };

  std::optional<int> candidate;  ///< Its place among the search space's candidates of that level.
  std::vector<DciField> fields;

  // Of an assignment or a grant.
  std::optional<std::array<PrbSet, 2>> prbs;  ///< In each slot.
  std::vector<Block> blocks;

  // Of an assignment.
  std::optional<int> harq_process;
  std::string_view scheme;
  int layers = 1;
  std::optional<int> precoder;
};

struct PdschDetails {
  struct Quality {
    double sinr_db = 0;  ///< The mean of what the equaliser expects of each symbol.
    double evm = 0;      ///< Root mean square, as a ratio.
    double iterations = 0;
  };

  std::optional<Quality> quality;  ///< Absent for a repeat of a block that had passed.
  const PdschArrays* arrays = nullptr;
};

struct PuschDetails {
  std::array<PrbSet, 2> prbs;
  Modulation modulation = Modulation::qpsk;
  std::span<const Byte> data;
};

}  // namespace lte_relay
