// Which channel has each resource element of a downlink subframe, by the maps that sender and receiver use.
#pragma once

#include <string>
#include <vector>

#include "node/probe/probe.hpp"

namespace lte_relay::monitor {

/// The values are the letters by which the page knows them.
enum class Channel : char {
  empty = '.',
  unheard = ' ',  ///< Or not sent: outside the layout's symbols.
  crs = 'r',
  other_rs = 'm',   ///< DM-RS and CSI-RS.
  sync = 's',       ///< PSS, SSS and PBCH.
  indicator = 'i',  ///< PCFICH, and the groups of the PHICH.
  pdcch = 'c',
  rpdcch_assignment = 'a',
  rpdcch_grant = 'g',
  common_pdsch = 'b',
  pdsch = 'd',
  second_pdsch = 'e',  ///< Users take turns, so that neighbours can be told apart.
};

/// For each symbol, a Channel for each subcarrier.
[[nodiscard]] std::vector<std::string> channel_map(const node::DownlinkLayout& layout);

}  // namespace lte_relay::monitor
