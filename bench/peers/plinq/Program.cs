// Runs the query once for each line of input, and prints the time and the result.
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;

float[] values = MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(args[0]).AsSpan()).ToArray();

while (Console.ReadLine() != null)
{
    var clock = Stopwatch.StartNew();
    double result = values.AsParallel().Where(value => value > 0.5f).Sum(value => (double)MathF.Sqrt(value));
    Console.WriteLine(JsonSerializer.Serialize(new { ms = clock.Elapsed.TotalMilliseconds, result }));
}
