#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

ChannelEstimate::ChannelEstimate(const Cell& cell, int antennas)
    : antennas_(antennas), width_(cell.subcarriers()), rows_(max_ports * antennas * most_terms * width_ + row_slack) {}

void ChannelEstimate::describe_as(const ChannelEstimate& other) {
  ports = other.ports;
  varies = other.varies;
  bends = other.bends;
  rotation = other.rotation;
  time = other.time;
  noise_power = other.noise_power;
  sync = other.sync;
  scattering = other.scattering;
}

}  // namespace lte_relay::phy
