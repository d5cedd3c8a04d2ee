<script>
const port = process.env.PORT;
</script>
