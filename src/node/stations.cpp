#include "node/stations.hpp"

#include "upper/udp/session.hpp"

namespace lte_relay::node {

std::int64_t padded_blocks(const Environment& environment) {
  std::int64_t blocks = 0;
  for (const udp::Session* client : {environment.cell_client, environment.link_client}) {
    if (client != nullptr) blocks += client->padded_blocks();
  }
  return blocks;
}

}  // namespace lte_relay::node
