// lte-relay init: a commented file to start from, which is one of the examples in config/.
#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <iostream>

#include "app/config/values.hpp"
#include "app/report/files.hpp"
#include "core/errors.hpp"
#include "core/in_quotes.hpp"
#include "settings/given.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

struct Example {
  std::string_view radio;
  std::string_view hardware;
  std::string_view file;
  std::string_view text;
};

constexpr auto examples = std::to_array<Example>({
    {
        "sim",
        "no radio: a network for `lte-relay sim`",
        "fdd",
#include "embedded/fdd.yaml"
    },
    {
        "b210",
        "an FDD relay on two B210s with a common 10 MHz and PPS",
        "relay-two-b210",
#include "embedded/relay-two-b210.yaml"
    },
    {
        "b210-tdd",
        "a TDD relay on one B210",
        "relay-tdd-b210",
#include "embedded/relay-tdd-b210.yaml"
    },
    {
        "x310",
        "an FDD relay on one X300 or X310 with two UBX boards",
        "relay-x310",
#include "embedded/relay-x310.yaml"
    },
    {
        "n310",
        "an FDD relay on one N310",
        "relay-n310",
#include "embedded/relay-n310.yaml"
    },
    {
        "n320",
        "an FDD relay on one N320",
        "relay-n320",
#include "embedded/relay-n320.yaml"
    },
    {
        "x410",
        "an FDD relay on one X410",
        "relay-x410",
#include "embedded/relay-x410.yaml"
    },
    {
        "limesdr",
        "a TDD relay on one LimeSDR",
        "relay-tdd-limesdr",
#include "embedded/relay-tdd-limesdr.yaml"
    },
    {
        "bladerf",
        "a TDD relay on one bladeRF 2.0",
        "relay-tdd-bladerf",
#include "embedded/relay-tdd-bladerf.yaml"
    },
    {
        "rtlsdr",
        "an RTL-SDR, or another radio that can only scan and record",
        "listener-rtlsdr",
#include "embedded/listener-rtlsdr.yaml"
    },
    {
        "other-network",
        "an outband relay on two B210s, for someone else's eNB and core",
        "other-network",
#include "embedded/other-network.yaml"
    },
    {
        "bench",
        "a B210 donor, an X310 relay and a B210 UE",
        "bench",
#include "embedded/bench.yaml"
    },
    {
        "virtual",
        "no radio: donor, relay and UE on virtual USRPs",
        "virtual-usrps",
#include "embedded/virtual-usrps.yaml"
    },
    {
        "zeromq",
        "no radio: donor, relay and UE on ZeroMQ sockets",
        "zeromq",
#include "embedded/zeromq.yaml"
    },
});

std::string radios() {
  std::vector<std::string> names;
  for (const Example& example : examples) names.emplace_back(example.radio);
  return settings::one_of(names);
}

std::string radios_explained() {
  std::string text = "One of these:";
  for (const Example& example : examples) text += fmt::format("\n  {:<13} {}", example.radio, example.hardware);
  return text;
}

// Its comments give commands with its own name, which must not break out of their lines.
std::string renamed(const Example& example, std::string name) {
  std::ranges::replace_if(name, [](unsigned char letter) { return letter < ' '; }, '?');
  std::string text(example.text);
  const std::string old_name = fmt::format("config/{}.yaml", example.file);
  for (std::size_t at = 0; (at = text.find(old_name, at)) != std::string::npos; at += name.size()) {
    text.replace(at, old_name.size(), name);
  }
  return text;
}

void init(const Arguments& arguments) {
  const std::string radio = *arguments.text("RADIO");
  const auto* example =
      std::ranges::find_if(examples, [&](const Example& one) { return config::same_word(one.radio, radio); });
  if (example == examples.end())
    throw InputError(fmt::format("{} will not do as a radio; give {}", in_quotes(radio), radios()));

  const std::string path = arguments.text("FILE").value_or("relay.yaml");
  if (path == "-") {
    std::cout << renamed(*example, "relay.yaml");
    return;
  }
  report::check_writable(path);
  arguments.check_output("FILE", path);
  report::save(path, renamed(*example, path));
  spdlog::info("wrote {0}; `lte-relay plan {0}` checks it", path);
}

}  // namespace

Command init_command() {
  return {"init",
          "Write a commented configuration file for a radio",
          {{"RADIO", "", radios_explained(), Option::Count::required},
           {"FILE", "", "Where to write it; relay.yaml by default, and - is standard output"},
           overwrite_option()},
          init};
}

}  // namespace lte_relay::tools
