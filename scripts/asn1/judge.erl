%% Encodes values with Erlang's ASN.1 compiler, for judge.py.
-module(judge).
-export([main/1]).

%% Reads a list of {Type, Value} in the external term format, and writes a line of hexadecimal for each.
main([Module, Input, Output]) ->
    {ok, Terms} = file:read_file(Input),
    Lines = [encode(list_to_atom(Module), Type, Value) || {Type, Value} <- binary_to_term(Terms)],
    ok = file:write_file(Output, Lines),
    halt().

encode(Module, Type, Value) ->
    {ok, Bytes} = Module:encode(Type, Value),
    [binary:encode_hex(Bytes), $\n].
